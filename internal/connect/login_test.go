package connect

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestForLoginKeepsTheProtectionAndNoCredentials(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	if err := os.WriteFile("services", []byte("[app]\nhost=db.example\ndbname=app\nuser=dba\npassword=secret\nsslmode=verify-ca\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "PG") && !strings.HasPrefix(name, "PGCHARTER") && name != "PGSSLCERTMODE" {
			t.Setenv(name, "")
		}
	}
	t.Setenv("PGSERVICEFILE", "services")
	t.Setenv("PGCHANNELBINDING", "require")

	const login, binding = `user='o\'bot' password='new'`, ` channel_binding='require'`
	for given, want := range map[string]string{
		"postgres://dba:secret@a.example:1,b.example:2/app?sslcrl=my%20list&options=-crole%3Ddba": `host='a.example,b.example' port='1,2' dbname='app' ` +
			login + ` sslcrl='` + filepath.Join(dir, "my list") + `'` + binding,
		`host=db.example hostaddr=192.0.2.1 user=dba password='sslmode=disable \' x' sslmode = 'verify-full'`: `host='db.example' port='5432' hostaddr='192.0.2.1' dbname='dba' ` +
			login + ` sslmode='verify-full'` + binding,
		"service=app": `host='db.example' port='5432' dbname='app' ` + login + ` sslmode='verify-ca'` + binding,
	} {
		got, err := Target{URL: given}.ForLogin("o'bot", "new")
		if err != nil || got != want {
			t.Errorf("%s\ngot  %s, %v\nwant %s", given, got, err, want)
		}
		if config, err := parse(got); err != nil || config.User != "o'bot" {
			t.Errorf("%s does not read back: %v", got, err)
		}
	}
}
