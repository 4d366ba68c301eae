package cockpit

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/cockpit"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

func TestAnUnsafeOrUselessSetUpDoesNotStart(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	bound := project.Human(t, o.db, "kim")
	withProvider := func(c *cockpit.Config) {
		c.As, c.Secret, c.Provider = "", cookieSecret, cockpit.Provider{Issuer: "http://127.0.0.1:1", ClientID: "cockpit", Claim: "sub"}
	}
	for want, change := range map[string]func(*cockpit.Config){
		"listens only on loopback":    func(c *cockpit.Config) { c.Listen = ":0" },
		"write HOST:PORT":             func(c *cockpit.Config) { c.Listen = "8080" },
		"is only for loopback":        func(c *cockpit.Config) { c.BaseURL = "https://approvals.invalid" },
		"not an active human":         func(c *cockpit.Config) { c.As = "bot" },
		"or a gateway with --as":      func(c *cockpit.Config) { c.As = "" },
		"bypasses row security":       func(c *cockpit.Config) { c.Database.URL = o.db.OwnerURL() },
		"PGCHARTER_COCKPIT_SECRET":    func(c *cockpit.Config) { withProvider(c); c.Secret = "short" },
		"--as is for one person":      func(c *cockpit.Config) { withProvider(c); c.As = "ann" },
		"give --base-url, the https":  func(c *cockpit.Config) { withProvider(c); c.Listen = ":0" },
		"--base-url must be a URL":    func(c *cockpit.Config) { withProvider(c); c.BaseURL = "http://approvals.invalid" },
		"a host of its own":           func(c *cockpit.Config) { withProvider(c); c.BaseURL = "https://approvals.invalid/cockpit" },
		"--oidc-issuer must be a URL": func(c *cockpit.Config) { withProvider(c); c.Provider.Issuer = "http://login.invalid" },
		"charter.add_gateway":         func(c *cockpit.Config) { withProvider(c); c.Database.URL = bound.URL },
	} {
		config := o.config()
		config.Listen, config.Cast = "127.0.0.1:0", nil
		change(&config)
		if _, err := cockpit.Open(t.Context(), config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestOnlyThePersonsOwnFormsCount(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	path := o.proposePayment(t, "bot", 1, "Due")
	c := o.visit(t, "lee")
	shown, action := c.get(path), path+"/vote"
	if policy := shown.header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}

	form := shown.form(action, "decision", "approve")
	c.send(http.MethodPost, action, form, http.Header{"Sec-Fetch-Site": {"same-site"}}).want(http.StatusForbidden, "!Send it again")
	c.send(http.MethodPost, action, form, http.Header{"Origin": {"http://127.0.0.1:1"}}).want(http.StatusForbidden)
	c.get(action + "?" + form.Encode()).want(http.StatusNotFound)
	shown.submit(action, "decision", "approve", "token", "").want(http.StatusForbidden)
	shown.submit(action, "decision", "approve", "reason", strings.Repeat("a", 300_000)).want(http.StatusRequestEntityTooLarge)
	shown.submit(action, "decision", "perhaps").want(http.StatusUnprocessableEntity)
	c.become("liz").send(http.MethodPost, action, form, nil).want(http.StatusForbidden, "shown to somebody else")
	o.admin.Want(t, "", `SELECT voter FROM charter.votes`)

	c.become("lee").send(http.MethodPost, action, form, http.Header{"Sec-Fetch-Site": {"same-origin"}}).want(http.StatusOK, "is recorded")
	for _, odd := range []string{"/requests/APR-999", "/requests/%00", "/requests/%ff", "/static/none.css", "/nowhere"} {
		c.get(odd).want(http.StatusNotFound)
	}
	c.get("/?list=none&after=x").want(http.StatusOK)
	c.get("/access?roles=-1&abilities=99999999999").want(http.StatusOK, "Department lead")
}

func TestADatabaseThatIsDownLosesNoVote(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	path := o.proposePayment(t, "bot", 1, "Due")
	c := o.visit(t, "lee")
	shown, superuser := c.get(path), o.db.Superuser(t)
	c.get("/healthz").want(http.StatusOK)

	superuser.Run(t, `ALTER ROLE `+o.gateway.Name+` NOLOGIN`)
	superuser.Run(t, `SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE usename = $1`, o.gateway.Name)
	kept := shown.submit(path+"/vote", "decision", "approve", "reason", "Fine\r\n\"by\" me").
		want(http.StatusServiceUnavailable, "The database cannot be reached", "!"+o.gateway.Name)
	kept = kept.submit(path + "/vote").want(http.StatusServiceUnavailable)
	waiting := c.get("/").want(http.StatusServiceUnavailable, "The database cannot be reached")
	c.get("/healthz").want(http.StatusServiceUnavailable)

	superuser.Run(t, `ALTER ROLE `+o.gateway.Name+` LOGIN`)
	waiting.follow("Try again").want(http.StatusOK, "Taxi")
	kept.submit(path+"/vote").want(http.StatusOK, "Your approval is recorded")
	o.admin.Want(t, "Fine\n\"by\" me", `SELECT reason FROM charter.votes`)
}

func TestAVoteUnderWayOutlivesItsTabAndTheServer(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	path := o.proposePayment(t, "bot", 1, "Due")
	config := o.config()
	config.Listen, config.As, config.Log = "127.0.0.1:0", "lee", slog.New(slog.DiscardHandler)
	server, err := cockpit.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	serving, stop := context.WithCancel(t.Context())
	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(serving) }()
	c := enter(t, server)
	form := c.get(path).form(path+"/vote", "decision", "approve")

	o.admin.Run(t, `BEGIN; SELECT FROM charter.approval_requests FOR UPDATE`)
	request, err := http.NewRequestWithContext(serving, http.MethodPost, server.URL()+path+"/vote", strings.NewReader(form.Encode()))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	go func() {
		if response, err := c.Do(request); err == nil {
			response.Body.Close()
		}
	}()
	harness.Eventually(t, "the vote waits", func() bool {
		return o.admin.Text(t, `SELECT EXISTS (SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)))`) == "true"
	})
	stop()
	harness.Eventually(t, "the cockpit stops listening", func() bool {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", server.Addr())
		if err == nil {
			conn.Close()
		}
		return err != nil
	})
	o.admin.Run(t, `COMMIT`)
	if err := <-stopped; err != nil {
		t.Error(err)
	}
	o.admin.Want(t, "lee", `SELECT voter FROM charter.votes`)
}
