package api

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

const adminToken = "s3cret/admin+token"

// fake stands in for what a real Directus cannot be made to do. The handler gets each request's number, from 1.
func fake(t *testing.T, handle func(n int32, w http.ResponseWriter, r *http.Request)) (*Client, *atomic.Int32) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(requests.Add(1), w, r) }))
	t.Cleanup(server.Close)
	client, err := NewClient(Server{URL: server.URL, Token: adminToken})
	if err != nil {
		t.Fatal(err)
	}
	return client, &requests
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	switch {
	case phrase == "" && err != nil:
		t.Errorf("got %v, want no error", err)
	case phrase == "":
	case err == nil || !strings.Contains(err.Error(), phrase):
		t.Errorf("got %v, want an error with %q", err, phrase)
	case strings.Contains(err.Error(), "s3cret"):
		t.Errorf("the error holds a token: %v", err)
	}
}

func TestAddressAndTokenAreCheckedBeforeAnythingIsSent(t *testing.T) {
	for _, c := range []struct {
		server Server
		phrase string
	}{
		{Server{URL: "https://directus.invalid/cms/", Token: adminToken + "\n"}, ""},
		{Server{URL: "http://localhost:8055", Token: adminToken}, ""},
		{Server{URL: "http://[::1]:8055", Token: adminToken}, ""},
		{Server{URL: "http://directus.invalid", Token: adminToken, AllowHTTP: true}, ""},
		{Server{URL: "http://directus.invalid", Token: adminToken}, "--allow-http"},
		{Server{URL: "http://127.0.0.1.invalid", Token: adminToken}, "--allow-http"},
		{Server{URL: "https://directus.invalid?access_token=s3cret", Token: adminToken}, "put the token in DIRECTUS_TOKEN"},
		{Server{URL: "https://me:s3cret@directus.invalid", Token: adminToken}, "put the token in DIRECTUS_TOKEN"},
		{Server{URL: "s3cret", Token: "https://directus.invalid"}, "is not a URL"},
		{Server{Token: adminToken}, "set DIRECTUS_URL"},
		{Server{URL: "https://directus.invalid"}, "set DIRECTUS_TOKEN"},
		{Server{URL: "https://directus.invalid", Token: "Bearer s3cret"}, "the token alone"},
	} {
		_, err := NewClient(c.server)
		wantError(t, err, c.phrase)
	}
}

func TestOtherVersionsAreRefusedFirst(t *testing.T) {
	for version, phrase := range map[string]string{
		"11.5.0": "", "11.17.4": "", "11.100.0-rc.1": "",
		"10.13.1": "has no policies", "11.4.1": "upgrade it", "12.0.0": "licence", "": "no version",
	} {
		client, requests := fake(t, func(_ int32, w http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(w, `{"data": {"version": %q, "admin_access": true}}`, version)
		})
		_, err := client.Check(t.Context())
		wantError(t, err, phrase)
		if phrase != "" && (!errors.Is(err, ErrUnsupported) || requests.Load() != 1) {
			t.Errorf("%s: %v after %d requests", version, err, requests.Load())
		}
	}
}

func TestAWebPageIsNotTakenForAnEmptyList(t *testing.T) {
	for _, body := range []string{"<html>s3cret</html>", "{}", `{"data": null}`} {
		client, _ := fake(t, func(_ int32, w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) })
		_, err := client.Roles(t.Context())
		wantError(t, err, "root of its API")
	}
}

func TestARateLimitIsWaitedOut(t *testing.T) {
	client, requests := fake(t, func(n int32, w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); !strings.Contains(string(body), "editors") {
			t.Errorf("request %d has the body %q", n, body)
		}
		if n == 1 {
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		}
	})
	started := time.Now()
	wantError(t, Add(t.Context(), client, []Role{{Name: "editors"}}), "")
	if waited := time.Since(started); requests.Load() != 2 || waited < time.Second {
		t.Errorf("%d requests in %s", requests.Load(), waited)
	}

	client, _ = fake(t, func(_ int32, w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "86400")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	wantError(t, Add(t.Context(), client, []Role{{}}), "run again later")
}

func TestThePressureLimiterIsWaitedFor(t *testing.T) {
	underPressure := func(times int32, wait string) (*Client, *atomic.Int32) {
		return fake(t, func(n int32, w http.ResponseWriter, _ *http.Request) {
			if n <= times {
				w.Header().Set("Retry-After", wait)
				w.WriteHeader(http.StatusServiceUnavailable)
				_, _ = w.Write([]byte(`{"errors": [{"message": "Under pressure", "extensions": {"code": "SERVICE_UNAVAILABLE"}}]}`))
			}
		})
	}
	client, requests := underPressure(maxLostTries, "0")
	wantError(t, Add(t.Context(), client, []Role{{Name: "editors"}}), "")
	if requests.Load() != maxLostTries+1 {
		t.Errorf("%d requests", requests.Load())
	}
	client, _ = underPressure(1, "86400")
	wantError(t, Add(t.Context(), client, []Role{{}}), "PRESSURE_LIMITER")
}

func TestOnlyWhatCanBeRepeatedIsRepeated(t *testing.T) {
	for name, fail := range map[string]func(http.ResponseWriter){
		"dropped": func(http.ResponseWriter) { panic(http.ErrAbortHandler) },
		"gateway": func(w http.ResponseWriter) { w.WriteHeader(http.StatusGatewayTimeout) },
		"proxy":   func(w http.ResponseWriter) { w.WriteHeader(http.StatusServiceUnavailable) },
	} {
		failOnce := func(n int32, w http.ResponseWriter, _ *http.Request) {
			if n == 1 {
				fail(w)
			}
		}
		client, requests := fake(t, failOnce)
		if err := Add(t.Context(), client, []Permission{{}}); !errors.Is(err, ErrLost) || requests.Load() != 1 {
			t.Errorf("%s: adding gave %v after %d requests", name, err, requests.Load())
		}
		client, _ = fake(t, failOnce)
		wantError(t, Remove(t.Context(), client, []Permission{{ID: 1}}), "")
	}
}

func TestARedirectIsNotFollowed(t *testing.T) {
	elsewhere, reached := fake(t, func(int32, http.ResponseWriter, *http.Request) {})
	client, _ := fake(t, func(_ int32, w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, elsewhere.base.String(), http.StatusTemporaryRedirect)
	})
	wantError(t, client.SetToken(t.Context(), "user", "s3cret-new"), "redirect")
	if reached.Load() > 0 {
		t.Error("the other server was called")
	}
}

func TestAnEchoedTokenIsHidden(t *testing.T) {
	client, _ := fake(t, func(_ int32, w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprintf(w, `{"errors": [{"message": %q, "extensions": {"code": "RECORD_NOT_UNIQUE"}}]}`, r.Header.Get("Authorization")+" "+string(body))
	})
	wantError(t, client.SetToken(t.Context(), "user", "s3cret-new"), `RECORD_NOT_UNIQUE: Bearer TOKEN {"status":"active","token":"TOKEN"}`)
}

func TestAPublicBindingIsNeverWritten(t *testing.T) {
	client, requests := fake(t, func(int32, http.ResponseWriter, *http.Request) {})
	wantError(t, Add(t.Context(), client, []Binding{{Policy: "p", Role: "r"}, {Policy: "p"}}), "public")
	if requests.Load() > 0 {
		t.Error("a request was sent")
	}
}

func TestBatchesStayUnderTheBodyLimit(t *testing.T) {
	var sent atomic.Int32
	client, _ := fake(t, func(_ int32, _ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		sent.Add(int32(strings.Count(string(body), `"action"`)))
		if len(body) > 1<<20 {
			t.Errorf("a body has %d bytes", len(body))
		}
	})
	rows := make([]Permission, 250)
	for i := range rows {
		rows[i].Fields = []string{strings.Repeat("x", 100*i)}
	}
	wantError(t, Add(t.Context(), client, rows), "")
	if sent.Load() != 250 {
		t.Errorf("%d rows were sent", sent.Load())
	}
}
