package notify

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestWhereAnAddressComesFrom(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ principal, stored, domain, want string }{
		{"ada@id.test", " ada@table.test ", "flag.test", "ada@table.test"},
		{"ada@id.test", "", "flag.test", "ada@id.test"},
		{"ada", "", "flag.test", "ada@flag.test"},
		{"ada", "", "", ""},
		{"ada", "a@table.test, b@table.test", "flag.test", ""},
		{"Ada <ada@id.test>", "", "flag.test", ""},
	} {
		if got, err := (&mailer{domain: c.domain}).addressOf(c.principal, c.stored); got != c.want || (err == nil) != (got != "") {
			t.Errorf("%+v gave %q, %v", c, got, err)
		}
	}
}

func TestBadSettingsAreNamedAndNoSecretIsQuoted(t *testing.T) {
	t.Parallel()
	type env = map[string]string
	const server, hook = "smtp://robot:hunter2@mail.test", "https://hooks.test/hunter2"
	good := Options{BaseURL: "https://firm.test", MailFrom: "robot@firm.test"}
	for phrase, c := range map[string]struct {
		Options
		env
	}{
		"nowhere to send":   {Options{}, nil},
		"needs a server":    {good, nil},
		"--base-url":        {Options{BaseURL: "firm.test", MailFrom: good.MailFrom}, env{smtpURLVariable: server}},
		"--mail-from":       {Options{}, env{smtpURLVariable: server}},
		"--mail-domain":     {Options{MailFrom: good.MailFrom, MailDomain: "@firm.test"}, env{smtpURLVariable: server}},
		"percent-encode":    {good, env{smtpURLVariable: "smtp://robot:hunter2/x@mail.test"}},
		"the port":          {good, env{smtpURLVariable: server + ":70000"}},
		"unencrypted":       {good, env{smtpURLVariable: server + "?tls=off"}},
		"keep one":          {good, env{smtpURLVariable: server, smtpURLVariable + "_FILE": "file"}},
		"no such file":      {good, env{smtpURLVariable + "_FILE": server}},
		"is empty":          {good, env{smtpURLVariable + "_FILE": os.DevNull}},
		"are signed":        {Options{}, env{webhookURLVariable: hook}},
		"_URL is not":       {Options{}, env{webhookSecretVariable: testSecret}},
		"24 bytes or more":  {Options{}, env{webhookURLVariable: hook, webhookSecretVariable: "hunter2="}},
		"2 secrets for 1":   {Options{}, env{webhookURLVariable: hook, webhookSecretVariable: testSecret + " " + testSecret}},
		"not an http":       {Options{}, env{webhookURLVariable: hook + " hunter2", webhookSecretVariable: testSecret}},
		"repeats an earlie": {Options{}, env{webhookURLVariable: hook + "\n" + hook, webhookSecretVariable: testSecret}},
	} {
		_, err := Configure(c.Options, func(name string) string { return c.env[name] })
		if err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("want an error with %q, got %v", phrase, err)
		}
	}
}

// command is pgcharter with no variables but the arguments that start with PGCHARTER_.
func command(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), harness.Command(t))
	cmd.Env = []string{}
	for _, arg := range args {
		if strings.HasPrefix(arg, "PGCHARTER_") {
			cmd.Env = append(cmd.Env, arg)
		} else {
			cmd.Args = append(cmd.Args, arg)
		}
	}
	return cmd
}

func execCommand(t *testing.T, args ...string) (output string, code int) {
	cmd := command(t, args...)
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func TestTheCommandReadsASecretFromAFile(t *testing.T) {
	f := newFirm(t)
	hook, file := newReceiver(t, nil), filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(file, []byte(testSecret+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	f.propose(1, newIBAN)
	once := func(url string) (string, int) {
		return execCommand(t, webhookURLVariable+"="+hook.url, webhookSecretVariable+"_FILE="+file, "notify", "--once", "--base-url", "https://firm.test", "--db", url)
	}
	if out, code := once(f.db.OwnerURL()); code != 1 || !strings.Contains(out, "charter.add_consumer('pgcharter.notify'") {
		t.Errorf("another login exited %d: %s", code, out)
	}
	if out, code := once(f.gateway.URL); code != 0 || !strings.Contains(out, `"msg":"notification sent"`) {
		t.Errorf("the notifier exited %d: %s", code, out)
	}
	hook.want(t, "request.waiting lee liz")
}

func TestTheCockpitSendsThemToo(t *testing.T) {
	f := newFirm(t)
	f.propose(1, newIBAN)
	cockpit := command(t, smtpURLVariable+"=smtp://robot:"+testPassword+"@"+f.post.address+"?tls=off",
		"cockpit", "--db", f.gateway.URL, "--listen", "127.0.0.1:0", "--as", "lee", "--mail-from", "robot@firm.test")
	cockpit.Stderr = f
	if err := cockpit.Start(); err != nil {
		t.Fatal(err)
	}
	harness.Eventually(t, "two letters", func() bool { return f.post.count() == 2 })
	if body := f.post.want(t, lee, liz)[0].body; !regexp.MustCompile(`http://127.0.0.1:[1-9]\d+/requests/APR-001`).MatchString(body) {
		t.Errorf("the letter does not link to the cockpit: %s", body)
	}
	if err := errors.Join(cockpit.Process.Signal(os.Interrupt), cockpit.Wait()); err != nil {
		t.Errorf("the cockpit did not stop cleanly: %v\n%s", err, f.log.empty())
	}
}
