package e2e

import (
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/throwaway"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// supabase is a project that has followed docs/supabase.md, with the logins of its sign-in server and of PostgREST.
type supabase struct {
	*project.Project
	auth, api *harness.Conn
}

func newSupabase(t *testing.T) supabase {
	root := &project.Project{Dir: harness.Root(t)}
	blocks := regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(root.Read(t, "docs/supabase.md"), -1)
	charter, revoke, register := blocks[0][1], blocks[1][1], blocks[2][1]
	db := harness.NewServer(t, throwaway.Options{}).NewDB(t) // the platform names its roles
	address, err := url.Parse(db.OwnerURL())
	if err != nil {
		t.Fatal(err)
	}
	password, _ := address.User.Password()
	db.Superuser(t).Run(t, strings.NewReplacer("{postgres}", db.OwnerName, "{password}", password).
		Replace(root.Read(t, "tests/e2e/testdata/supabase/platform.sql")))
	s := supabase{&project.Project{Dir: t.TempDir(), DB: db}, db.Connect(t, "supabase_auth_admin"), db.Connect(t, "authenticator")}
	s.auth.Run(t, `INSERT INTO users (id, email) VALUES ($1, 'early@example.com')`, earlyUser)

	s.Write(t, "charter.yaml", charter)
	s.Write(t, "supabase/migrations/20250101000000_application.sql", root.Read(t, "tests/e2e/testdata/supabase/application.sql"))
	s.Write(t, "supabase/migrations/20250102000000_revoke.sql", revoke)
	run(t, s.Dir, pgcharter(t, "generate"), 0)
	files, _ := filepath.Glob(filepath.Join(s.Dir, "supabase", "migrations", "*.sql"))
	owner := db.Owner(t)
	for _, file := range files {
		owner.Run(t, s.Read(t, "supabase/migrations/"+filepath.Base(file)))
	}
	owner.Run(t, register)
	return s
}

// request ends the last request, and begins one as PostgREST does for a token with that role and those claims.
func (s supabase) request(t *testing.T, role, claims string) *harness.Conn {
	t.Helper()
	s.end(t)
	s.api.Run(t, `BEGIN`)
	s.api.Run(t, `SELECT set_config('search_path', 'public', true), set_config('role', $1, true), set_config('request.jwt.claims', $2, true)`, role, claims)
	return s.api
}

func (s supabase) end(t *testing.T) {
	t.Helper()
	if s.api.PgConn().TxStatus() != 'I' {
		s.api.Run(t, `END`)
	}
}

const earlyUser = "00000000-0000-0000-0000-00000000000e"

func TestID8_SupabasesUsersSignUpWriteAndCloseTheirAccounts(t *testing.T) {
	t.Parallel()
	const (
		ann, bob = "00000000-0000-0000-0000-00000000000a", "00000000-0000-0000-0000-00000000000b"
		notes    = `SELECT body FROM notes ORDER BY id`
		// PostgREST writes in a CTE, and reads the answer from its RETURNING.
		post = `WITH source AS (INSERT INTO notes (body, is_public) SELECT body, is_public FROM json_populate_recordset(NULL::notes, $1) RETURNING *)
			SELECT body FROM source`
	)
	s := newSupabase(t)
	anon := func() *harness.Conn { return s.request(t, "anon", `{"role": "anon"}`) }
	user := func(id, level string) *harness.Conn {
		return s.request(t, "authenticated", fmt.Sprintf(`{"role": "authenticated", "sub": %q, "aal": %q}`, id, level))
	}

	s.auth.Run(t, `INSERT INTO users (id, email) VALUES ($1, 'ann@example.com'), ($2, 'bob@example.com')`, ann, bob)
	user(ann, "aal1").Want(t, "ann", `SELECT name FROM profiles`)
	user(ann, "aal1").Want(t, "diary,hello,slip", post, `[{"body": "diary", "is_public": false}, {"body": "hello", "is_public": true}, {"body": "slip", "is_public": false}]`)
	user(earlyUser, "aal1").Want(t, "early", post, `[{"body": "early", "is_public": false}]`)
	user(bob, "aal1").Run(t, `SET TRANSACTION READ ONLY`) // as for a GET
	s.api.Want(t, "hello", notes)
	user(bob, "aal2").Refused(t, denied, `DELETE FROM notes WHERE is_public`)
	user(bob, "aal1").Refused(t, denied, `INSERT INTO notes (author_id, body) VALUES ($1, 'not mine')`, ann)
	user(ann, "aal1").Refused(t, denied, `DELETE FROM notes WHERE body = 'slip'`)
	user(ann, "aal2").Want(t, "slip", `DELETE FROM notes WHERE body = 'slip' RETURNING body`)

	anon().Want(t, "hello", notes)
	anon().Want(t, "", `SELECT name FROM profiles`)
	anon().Refused(t, denied, `UPDATE notes SET body = 'defaced' WHERE is_public`)
	anon().Refused(t, denied, `TRUNCATE notes`)
	service := func() *harness.Conn { return s.request(t, "service_role", `{"role": "service_role"}`) }
	service().Want(t, "diary,hello,early", notes)
	service().Want(t, "bob", `UPDATE profiles SET name = name WHERE id = $1 RETURNING name`, bob)
	service().Want(t, "gift", `INSERT INTO notes (author_id, body) VALUES ($1, 'gift') RETURNING body`, bob)
	s.end(t)

	// Storage switches roles and sets claims too, but on a login of its own, which is no gateway.
	storage := s.DB.Connect(t, "supabase_storage_admin")
	storage.Run(t, `SET ROLE authenticated; SET request.jwt.claims = '{"sub": "`+ann+`"}'`)
	storage.Want(t, "hello", notes)

	// A token outlives its account, and then gets no more than anon.
	s.auth.Run(t, `UPDATE users SET deleted_at = now() WHERE id = $1`, earlyUser)
	user(earlyUser, "aal1").Want(t, "hello", notes)
	s.auth.Run(t, `DELETE FROM users WHERE id = $1`, ann)
	user(ann, "aal1").Want(t, "NULL", `SELECT charter.current_principal()`)
	service().Want(t, "early,gift", notes)
	service().Want(t, "bob", `SELECT name FROM profiles`)
	s.end(t)

	run(t, s.Dir, pgcharter(t, "verify", "--db", s.DB.OwnerURL()), 0, "The database matches the charter.")
}
