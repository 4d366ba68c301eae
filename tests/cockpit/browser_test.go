package cockpit

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

func browse(t *testing.T, script, address string) {
	t.Helper()
	if output, err := node(t, script, harness.NeedTool(t, "chromium"), address).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
}

func TestSigningInCrossSigningAndDelegatingInChromium(t *testing.T) {
	t.Parallel()
	o, idp := newOffice(t), startProvider(t)
	o.proposePayment(t, "bot", 2, "The receipts match")
	o.proposePayment(t, "dom", 2, "It is overdue")

	cmd := command(t, harness.Command(t), "cockpit", "--db", o.gateway.URL, "--listen", "127.0.0.1:0",
		"--oidc-issuer", idp.issuer, "--oidc-client-id", "cockpit")
	cmd.Env = append(os.Environ(), "PGCHARTER_OIDC_SECRET="+clientSecret, "PGCHARTER_COCKPIT_SECRET="+cookieSecret)
	server := start(t, cmd)
	address := server.await(t, loopbackURL)
	idp.register(t, address)
	browse(t, "story.js", address)

	o.admin.Want(t, "applied,stale", `SELECT status FROM charter.requests ORDER BY request_id`)
	o.admin.Want(t, "lee,liz", `SELECT voter FROM charter.votes WHERE request_code = 'APR-001' ORDER BY voted_at`)
	o.admin.Want(t, "paid", `SELECT status FROM expense WHERE id = 2`)
	o.admin.Want(t, "out lee 2099-02-01 05:00:00+00 f", // midnight in New York
		`SELECT concat_ws(' ', principal_id, granted_by, expires_at, is_live) FROM charter.grants WHERE delegated_from IS NOT NULL`)

	log, code := server.stop()
	if code != 0 || !strings.Contains(log, `"path":"/requests/APR-001/vote","status":303`) {
		t.Errorf("the cockpit exited %d, and should have logged the votes and exited 0", code)
	}
	for line := range strings.Lines(log) {
		if !json.Valid([]byte(line)) || strings.Contains(line, "code=") || strings.Contains(line, "invoice") {
			t.Errorf("a line of the log is not JSON, or has a secret or a person's words: %s", line)
		}
	}
}

func TestEveryPageOfTheDemoIsAccessibleInChromium(t *testing.T) {
	t.Parallel()
	demo := start(t, command(t, harness.Command(t), "demo", "--cockpit"))
	browse(t, "tour.js", demo.await(t, loopbackURL+`/\S+`))
	if _, code := demo.stop(); code != 0 {
		t.Errorf("the demo exited %d", code)
	}
}
