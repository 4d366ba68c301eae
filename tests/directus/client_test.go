package directus

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

// client calls Directus as one user. It shares no code with the client under test.
type client struct{ id, url, token string }

type answer struct {
	request string
	status  int
	body    string
}

func (c *client) try(ctx context.Context, method, path, body string) (answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, strings.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	return answer{fmt.Sprintf("%s %s %.200s", method, path, body), response.StatusCode, string(reply)}, err
}

// call takes a request as in "PATCH /items/ticket/1", and at most one body.
func (c *client) call(t *testing.T, request string, body ...string) answer {
	t.Helper()
	method, path, _ := strings.Cut(request, " ")
	a, err := c.try(t.Context(), method, path, strings.Join(body, ""))
	must(t, err)
	return a
}

// do is call for a request that must succeed.
func (c *client) do(t *testing.T, request string, body ...string) answer {
	t.Helper()
	a := c.call(t, request, body...)
	if !a.isOK() {
		t.Fatalf("%s: %d %s", a.request, a.status, a.body)
	}
	return a
}

func (a answer) isOK() bool { return a.status == http.StatusOK || a.status == http.StatusNoContent }

func (a answer) want(t *testing.T, status int, phrases ...string) {
	t.Helper()
	if a.status != status {
		t.Fatalf("%s: %d, want %d: %s", a.request, a.status, status, a.body)
	}
	wantPhrases(t, a.body, phrases)
}

func data[T any](t *testing.T, a answer) T {
	t.Helper()
	var envelope struct{ Data T }
	if err := json.Unmarshal([]byte(a.body), &envelope); err != nil {
		t.Fatalf("%s: %v: %s", a.request, err, a.body)
	}
	return envelope.Data
}

type item map[string]json.RawMessage

func (i item) text(field string) string { return strings.Trim(string(i[field]), `"`) }

// create returns the new object's id.
func (c *client) create(t *testing.T, path, body string) string {
	t.Helper()
	return data[item](t, c.do(t, "POST "+path, body)).text("id")
}

// ids are those of the rows that the user reads, joined with commas. A collection that is closed has none.
func (c *client) ids(t *testing.T, collection string) string {
	t.Helper()
	a := c.call(t, "GET /items/"+collection+"?fields=id&sort=id")
	if a.status == http.StatusForbidden {
		return ""
	}
	a.want(t, http.StatusOK)
	var ids []string
	for _, row := range data[[]item](t, a) {
		ids = append(ids, row.text("id"))
	}
	return strings.Join(ids, ",")
}

// newUser makes a user with no role.
func (c *client) newUser(t *testing.T, name string) *client {
	t.Helper()
	user := &client{url: c.url, token: rand.Text()}
	user.id = c.create(t, "/users", fmt.Sprintf(`{"email": "%s@example.com", "token": %q}`, name, user.token))
	return user
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantPhrases(t *testing.T, text string, phrases []string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Fatalf("%q is not in:\n%s", phrase, text)
		}
	}
}

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
