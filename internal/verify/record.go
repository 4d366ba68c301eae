package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
)

// record is what only the kit can tell: what migrations recorded, and what its private tables hold.
type record struct {
	definitions  []definition
	byKey        map[key]definition
	declarations []declaration
	logins       []registeredLogin
	renames      []migration.NameChange
	hasNames     bool
}

// definition is a row of charter.definitions.
type definition struct {
	key
	IsBuiltIn bool   `json:"is_built_in"`
	IsSame    bool   `json:"is_same"`
	Recorded  string `json:"recorded"`
	Live      string `json:"live"`
}

func (d definition) holds() bool { return d.IsSame || samePrinted(d.Recorded, d.Live) }

type registeredLogin struct {
	Login   string
	Remover string   // the kit's function that forgets it
	ActsFor string   `json:"acts_for"` // for a gateway
	Claim   string   // for a gateway that reads its principal from a token
	Groups  []string // the gateway groups that it is a gateway through, if it has no entry of its own
	// Principal is whom it is bound to, and IsAnAdmins says that this person is an administrator.
	Principal  string
	IsAnAdmins bool `json:"is_an_admins"`
}

const (
	migrateUp      = "run pgcharter migrate up"
	checkUnchecked = "unchecked"
)

func (v *verifier) checkInstalled() bool {
	switch {
	case v.lock.Kit == 0:
		v.add(Finding{Check: "charter", Object: v.charter.File, Problem: "the charter has no lock file, so nothing enforces it",
			Advice: "run pgcharter generate, then pgcharter migrate up"})
	case !v.live.exists[schemaKey(kitSchema)]:
		v.add(Finding{Check: "version", Object: "the kit", Problem: "the database has no schema charter, so nothing enforces the charter", Advice: migrateUp})
	default:
		return true
	}
	return false
}

// checkKitVersion stops at another version, whose objects this program's source does not describe.
func (v *verifier) checkKitVersion() bool {
	have, want := v.live.KitVersion, migrations.Latest()
	if have == want || have == 0 { // a missing or rewritten kit_version is a finding like any other
		return true
	}
	finding := Finding{Check: "version", Object: "the kit", Advice: "run pgcharter generate, then pgcharter migrate up",
		Problem: fmt.Sprintf("the database has kit version %d and this program knows %d, so nothing else was compared", have, want)}
	if have > want {
		finding.Advice = "upgrade pgcharter"
	}
	if slices.ContainsFunc(v.want.things, func(t *thing) bool { return t.object == nil && t.routine != nil && !v.isIntact(t) }) {
		v.add(finding)
		return false
	}
	// Every function is this version's, so perhaps only the number was changed.
	finding.Advice = "run the SQL only if no kit migration set that number; otherwise " + finding.Advice
	v.add(finding, v.want.rebuild(v.want.byKey[kitFunction("kit_version")], true)...)
	return false
}

func kitFunction(name string) key {
	return key{Kind: kindFunction, On: sqltext.Name{Schema: kitSchema, Name: name}}
}

func (v *verifier) isIntact(t *thing) bool {
	live := v.live.byKey[t.key]
	return live != nil && live.Traits != nil && len(t.routine.differences(*live.Traits)) == 0
}

// mayCall is false for a function that is changed, missing, or of a later kit.
func (v *verifier) mayCall(name string) bool {
	t := v.want.byKey[kitFunction(name)]
	return t != nil && v.isIntact(t)
}

// readRecord calls the kit only where that runs the source's code, and with its owner's rights and not the caller's.
func (v *verifier) readRecord(ctx context.Context, tx pgx.Tx) error {
	unread := func(why string) {
		v.add(Finding{Check: checkUnchecked, Object: "the kit", Advice: "mend the other findings, and verify again",
			Problem: "policies, triggers, views, the kit's rows and logins were not compared, because " + why})
	}
	for _, name := range []string{"definitions", "declarations"} {
		if !v.mayCall(name) {
			unread("charter." + name + " is changed or missing")
			return nil
		}
	}

	r := &record{byKey: map[key]definition{}}
	err := pgx.BeginFunc(ctx, tx, func(tx pgx.Tx) (err error) {
		if r.definitions, err = list[definition](ctx, tx, query("definitions.sql")); err != nil {
			return err
		}
		for _, d := range r.definitions {
			r.byKey[d.key] = d
		}
		if r.declarations, err = list[declaration](ctx, tx, query("declarations.sql")); err != nil {
			return err
		}
		if r.hasNames = v.mayCall("renames"); r.hasNames {
			if r.renames, err = list[migration.NameChange](ctx, tx, query("renames.sql")); err != nil {
				return err
			}
		}
		// A view runs its functions as its reader.
		if !slices.ContainsFunc(r.definitions, func(d definition) bool { return d.IsBuiltIn && d.Kind == kindView && !d.holds() }) {
			r.logins, err = list[registeredLogin](ctx, tx, query("logins.sql"))
		}
		return err
	})

	// Class 42 is a missing object or privilege. The kit's own refusal of the caller comes with a hint.
	// Any login may run generate, so there a missing privilege says nothing of the kit.
	if failed, ok := errors.AsType[*pgconn.PgError](err); ok && strings.HasPrefix(failed.Code, "42") &&
		(failed.Code != insufficientPrivilege || failed.Hint == "" && !v.isForGenerate) {
		unread("the kit answered: " + failed.Message)
		return nil
	}
	if err == nil {
		v.record = r
	}
	return err
}

// checkRevision stops at other migrations than the lock's, where every difference would look like a change made by hand.
func (v *verifier) checkRevision() bool {
	finding, isOther := v.otherRevision()
	if isOther {
		finding.Problem += ", so nothing else was compared"
		v.add(finding)
	}
	return !isOther
}

func (v *verifier) otherRevision() (finding Finding, isOther bool) {
	if v.record == nil {
		return finding, false
	}
	revision, fingerprint := 0, ""
	if _, err := fmt.Sscan(v.record.byKey[key{Kind: "revision"}].Recorded, &revision, &fingerprint); err != nil && v.lock.Revision == 0 {
		return finding, false
	}

	finding = Finding{Check: "version", Object: "the migrations"}
	switch {
	case revision < v.lock.Revision:
		finding.Problem, finding.Advice = "the database is behind the lock file, and still enforces an older charter or none", migrateUp
	case revision > v.lock.Revision:
		finding.Problem, finding.Advice = "the database is ahead of the lock file, and enforces a later charter", "verify from the checkout that migrated it"
	case fingerprint != v.lock.Fingerprint():
		finding.Problem = "the database applied other migrations than the lock file's, perhaps another branch's"
		finding.Advice = "verify from the checkout that migrated it, or migrate down there and up here"
	default:
		return finding, false
	}
	finding.Problem += fmt.Sprintf(" (revision %d there, %d here)", revision, v.lock.Revision)
	return finding, true
}
