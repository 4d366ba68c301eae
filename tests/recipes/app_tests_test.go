package recipes

import (
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// shop is the Django project in testdata, with the code of docs/app-tests.md. Each block's first line names its file.
type shop struct {
	*project.Project
	python string
	owner  *url.Userinfo
}

func newShop(t *testing.T) shop {
	db := harness.NewDB(t)
	s := shop{Project: &project.Project{Dir: t.TempDir(), DB: db}, python: pythonWith(t, "django")}
	if err := os.CopyFS(s.Dir, os.DirFS(filepath.Join("testdata", "django"))); err != nil {
		t.Fatal(err)
	}
	for _, block := range fencedBlock.FindAllStringSubmatch(readPage(t, "app-tests.md"), -1) {
		heading, code, _ := strings.Cut(block[1], "\n")
		file := strings.TrimPrefix(heading, "# ")
		before, _ := os.ReadFile(filepath.Join(s.Dir, file)) // the settings are added to
		s.Write(t, file, string(before)+code)
	}
	s.Write(t, "shop/access.py", readBlocks(t)["Django"])

	owner, root := db.Login(t, "owner"), db.Superuser(t)
	root.Run(t, `ALTER ROLE `+owner.Name+` CREATEDB CREATEROLE`)
	address, err := url.Parse(owner.URL)
	if err != nil {
		t.Fatal(err)
	}
	s.owner = address.User

	if said, err := s.manage(t, db.OwnerURL(), nil, "migrate", "shop", "0001"); err != nil {
		t.Fatalf("%v\n%s", err, said)
	}
	s.Generate(t)
	return s
}

func (s shop) manage(t *testing.T, databaseURL string, env []string, args ...string) (string, error) {
	password, _ := s.owner.Password()
	cmd := exec.CommandContext(t.Context(), s.python, append([]string{"-m", "django"}, args...)...)
	cmd.Dir = s.Dir
	cmd.Env = append(append(os.Environ(), env...), "DJANGO_SETTINGS_MODULE=settings", "DATABASE_URL="+databaseURL,
		"OWNER_USER="+s.owner.Username(), "OWNER_PASSWORD="+password)
	said, err := cmd.CombinedOutput()
	return string(said), err
}

func TestDjangosTestsRunGovernedOrNotAtAll(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	app, root := s.DB.Login(t, "app", "charter_user"), s.DB.Superuser(t)
	wantToPass := func(args ...string) {
		t.Helper()
		if said, err := s.manage(t, app.URL, nil, args...); err != nil || !strings.Contains(said, "Ran 5 tests") {
			t.Fatalf("%v\n%s", err, said)
		}
	}
	wantRefusal := func(mistake, databaseURL string, env []string, args ...string) {
		t.Helper()
		if said, err := s.manage(t, databaseURL, env, args...); err == nil || !strings.Contains(said, "These tests would run ungoverned") {
			t.Errorf("with %s: %v\n%s", mistake, err, said)
		}
	}

	wantRefusal("no migrations", app.URL, []string{"SKIP_MIGRATIONS=1"}, "test")
	wantToPass("test", "--keepdb")
	wantRefusal("a superuser", s.DB.SuperuserURL(), nil, "test", "--keepdb")
	wantRefusal("the owner, and Django's own runner", s.DB.Connect(t, s.owner.Username()).URL, nil,
		"test", "shop.tests", "--keepdb", "--testrunner", "django.test.runner.DiscoverRunner")

	said, err := s.manage(t, app.URL, nil, "shell", "--command", "import governed\nwith governed.maintenance(): pass")
	if err == nil || !strings.Contains(said, "This is not a test database") {
		t.Errorf("on the application's own database: %v\n%s", err, said)
	}

	wantToPass("test", "--noinput", "--reverse")
	root.Want(t, "", `SELECT datname FROM pg_database WHERE datname = 'test_' || current_database()`)
}
