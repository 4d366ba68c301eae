package cockpit

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pgcharter/pgcharter/internal/cockpit"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestTheLinkWorksOnce(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	own := project.Human(t, o.db, "kim", "staff department 1")
	server := serve(t, cockpit.Config{Database: connect.Target{URL: own.URL}})
	link, other := strings.TrimPrefix(server.Link(), server.URL()), newClient(t, server.URL())

	other.get("/").want(http.StatusUnauthorized, "Open the link")
	other.get("/enter?key=").want(http.StatusUnauthorized)
	other.send(http.MethodHead, link, nil, nil)
	c := enter(t, server)
	other.get(link).want(http.StatusUnauthorized, "no longer works")

	home := c.get(link).want(http.StatusOK, "kim")
	c.send(http.MethodPost, "/become", home.form("/sign-out", "who", "lee"), nil).want(http.StatusForbidden)
	home.submit("/sign-out").want(http.StatusUnauthorized)
}

// team is two copies of a cockpit behind an https proxy that gives them requests in turn.
type team struct {
	office
	idp   provider
	proxy *httptest.Server
}

func newTeam(t *testing.T, claim string) team {
	var copies []string
	var turn atomic.Int64
	proxy := httptest.NewUnstartedServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(&url.URL{Scheme: "http", Host: copies[turn.Add(1)%2]})
	}})
	o, idp, base := newOffice(t), startProvider(t), "https://"+proxy.Listener.Addr().String()
	idp.register(t, base)
	for range 2 {
		copies = append(copies, serve(t, cockpit.Config{
			Database: connect.Target{URL: o.gateway.URL}, BaseURL: base, Secret: cookieSecret,
			Provider: cockpit.Provider{Issuer: idp.issuer, ClientID: "cockpit", ClientSecret: clientSecret, Claim: claim},
		}).Addr())
	}
	proxy.StartTLS()
	t.Cleanup(proxy.Close)
	return team{o, idp, proxy}
}

func (tm team) newClient(t *testing.T) *client {
	c := newClient(t, tm.proxy.URL)
	c.Transport = tm.proxy.Client().Transport
	return c
}

// as fills in the provider's page.
func (p page) as(name string) page {
	p.client.t.Helper()
	there := *p.client
	there.base = ""
	back := there.get(p.url.String() + "?name=" + name)
	back.client = p.client
	return back
}

func TestOnlyActiveHumansSignInAndAnyCopyServesThem(t *testing.T) {
	t.Parallel()
	tm := newTeam(t, "email")
	project.AddPrincipal(t, tm.admin, "kim@example.com", true, "department_lead department 1")
	project.AddPrincipal(t, tm.admin, "unverified@example.com", true)
	project.AddPrincipal(t, tm.admin, "robot@example.com", false)
	path := tm.proposePayment(t, "bot", 1, "Due")
	signIn := func(name string) page { return tm.newClient(t).get(path).follow("Sign in").as(name) }

	signIn("stranger").want(http.StatusForbidden, "no access", "stranger@example.com").client.get("/").want(http.StatusUnauthorized)
	signIn("robot").want(http.StatusForbidden, "no access")
	signIn("unverified").want(http.StatusUnauthorized, "did not work")
	signIn("").want(http.StatusUnauthorized, "did not work") // the provider refuses

	shown := signIn("kim").want(http.StatusOK, "Taxi")
	c, home := shown.client, &url.URL{Scheme: "https", Host: shown.url.Host}
	session := c.Jar.Cookies(home)
	signedOut := shown.submit("/sign-out")
	kept := shown.submit(path+"/vote", "decision", "approve", "reason", "Fine by me").want(http.StatusUnauthorized, "Your session has ended")
	signedOut.follow("Sign in").want(http.StatusOK, "Inbox") // the provider remembers
	kept.submit(path+"/vote").want(http.StatusOK, "Your approval is recorded", "Fine by me")

	copied := tm.newClient(t)
	copied.Jar.SetCookies(home, session)
	for range 2 { // each copy of the cockpit
		copied.get("/").want(http.StatusUnauthorized, "!Sign out")
	}

	altered := tm.newClient(t)
	session = c.Jar.Cookies(home)
	for _, cookie := range session {
		cookie.Value += "A"
	}
	altered.Jar.SetCookies(home, session)
	altered.get("/").want(http.StatusUnauthorized)

	if landed := c.get("/sign-in?next=" + url.QueryEscape("//"+strings.TrimPrefix(tm.idp.issuer, "http://"))); landed.url.String() != tm.proxy.URL+"/" {
		t.Errorf("signing in led to %s", landed.url)
	}
	tm.admin.Run(t, `SELECT charter.suspend_principal('kim@example.com')`)
	c.get("/").want(http.StatusForbidden, "no access", "Sign out")
}

func TestASignInIsTiedToItsBrowserAndNeedsTheProviderOnlyThen(t *testing.T) {
	t.Parallel()
	tm := newTeam(t, "sub")
	path := tm.proposePayment(t, "bot", 1, "Due")

	c, other := tm.newClient(t), tm.newClient(t)
	c.CheckRedirect = func(next *http.Request, _ []*http.Request) error {
		if strings.HasPrefix(next.URL.String(), tm.proxy.URL) {
			return http.ErrUseLastResponse
		}
		return nil
	}
	callback := strings.TrimPrefix(c.get("/sign-in").as("lee").header.Get("Location"), tm.proxy.URL)
	other.get(callback).want(http.StatusUnauthorized, "did not work")
	other.get("/sign-in")
	other.get(callback).want(http.StatusUnauthorized, "did not work")

	cookies := c.get(callback).want(http.StatusSeeOther).header.Values("Set-Cookie")
	for _, line := range cookies {
		if !strings.HasPrefix(line, "__Host-") || !strings.HasSuffix(line, "HttpOnly; Secure; SameSite=Lax") || len(cookies) != 2 {
			t.Errorf("the cookies are %q", cookies)
		}
	}
	c.CheckRedirect = nil

	tm.idp.stop()
	other.get("/sign-in").want(http.StatusBadGateway, "The sign-in service cannot be reached")
	c.get(path).submit(path+"/vote", "decision", "approve").want(http.StatusOK, "Your approval is recorded")
}
