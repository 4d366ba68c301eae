package invariants

import (
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter"
	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

// tablesNamingZed lists the kit's tables that have the id zed@mail anywhere.
func tablesNamingZed(t *testing.T, owner *harness.Conn) string {
	var tables []string
	for _, table := range owner.Texts(t, kitTables) {
		if owner.Text(t, `SELECT EXISTS (SELECT FROM `+table+` r WHERE strpos(r::text, 'zed@mail') > 0)`) == "true" {
			tables = append(tables, table)
		}
	}
	return strings.Join(tables, ",")
}

// busyZed has proposed, voted, commented, delegated and escalated, and has one request open.
func busyZed(t *testing.T, h historians) (zed *harness.Conn, open string) {
	zed = project.Human(t, h.db, "zed@mail", "department_lead department 1")
	h.owner.Run(t, `UPDATE claim SET created_by = 'zed@mail' WHERE id = 1; SELECT charter.add_auditor('principal:zed@mail')`)
	const propose = `SELECT charter.propose_change('claim', 'update', jsonb_build_object('id', $1::int), jsonb_build_object('amount', random()), 'Why')`
	h.lee.Want(t, "applied", castApprove, zed.Text(t, propose, 1))
	zed.Run(t, `SELECT charter.comment($1, 'Fine'), charter.vote($1, 'approve')`, h.lee.Text(t, propose, 2))
	zed.Run(t, `SELECT charter.vote($1, 'reject', 'No')`, h.lee.Text(t, propose, 2))
	zed.Run(t, `SELECT charter.escalate('claim', 'Help'), charter.delegate_role('lia', 'staff', 'department', '1', now() + '1 day')`)
	return zed, zed.Text(t, propose, 2)
}

func TestRC6_ARenamedPrincipalKeepsItsRightsAndItsOldIdStaysOnlyInTheRecord(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	zed, open := busyZed(t, h)
	const rename = `SELECT charter.rename_principal($1, $2)`
	h.lee.Refused(t, denied, rename, "zed@mail", "zoe")
	h.owner.Refused(t, string(pgcharter.ErrAlreadyExists), rename, "zed@mail", "lee")
	h.owner.Refused(t, string(pgcharter.ErrUnknownPrincipal), rename, "nobody", "zoe")
	h.owner.Refused(t, string(pgcharter.ErrInvalidArgument), rename, "zed@mail", " zoe")

	h.owner.Run(t, rename, "zed@mail", "zoe")
	if got := tablesNamingZed(t, h.owner); got != "charter.recorded_change,charter.registry_changelog" {
		t.Errorf("the old id is in %s", got)
	}
	zed.Want(t, "zoe 2 withdrawn", `SELECT concat_ws(' ', charter.current_principal(), (SELECT count(*) FROM claim), charter.request_status($1))`, open)
	h.auditor.Want(t, "zoe,zoe", `SELECT voter FROM charter.votes WHERE voter <> 'lee'`)
	h.lia.Want(t, "true", `SELECT is_live FROM charter.grants WHERE granted_by = 'zoe'`)
	h.owner.Want(t, "0", `SELECT charter.copies_out_of_step()`)
	h.wantSealed(t, nil, 3, 0)
}

func TestRC6_ARetiredPrincipalHasNoRightsAndNoName(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	zed, _ := busyZed(t, h)
	id := h.owner.Text(t, `SELECT charter.retire_principal('zed@mail')`)
	zed.Want(t, "0", `SELECT count(*) FROM claim`)
	h.auditor.Want(t, "false,false", `SELECT is_live FROM charter.grants WHERE $1 IN (principal_id, granted_by)`, id)

	h.owner.Run(t, `SELECT charter.prune_history(now())`)
	h.owner.Run(t, `SELECT charter.prune_log(now())`)
	if got := tablesNamingZed(t, h.owner); got != "" {
		t.Errorf("after pruning, the old id is in %s", got)
	}
}

func TestRC6_AP16_RenamingIsNoWayToASeat(t *testing.T) {
	t.Parallel()
	admin := newGov(t, govSealed).db.Owner(t)
	holder := admin.Text(t, `SELECT min(principal_id) FROM charter.grants WHERE role_code = 'president'`)
	admin.Refused(t, string(pgcharter.ErrSealed), `SELECT charter.rename_principal($1, 'mine')`, holder)
	admin.Refused(t, string(pgcharter.ErrSealed), `SELECT charter.retire_principal($1)`, holder)
}

func TestRC6_AReviewKeepsAnIdOnlyWhileItIsOpen(t *testing.T) {
	t.Parallel()
	g := newGov(t, govSealed)
	owner := g.db.Owner(t)
	owner.Run(t, `BEGIN`)
	review := owner.Text(t, `SELECT charter.begin_maintenance('New staff')`)
	owner.Run(t, `SELECT charter.add_principal('zed@mail', true); COMMIT`)
	const retire = `SELECT charter.retire_principal('zed@mail')`
	owner.Refused(t, string(pgcharter.ErrRequestOpen), retire)

	g.text(owner.Text(t, `SELECT min(principal_id) FROM charter.grants WHERE role_code = 'president'`), `SELECT charter.vote($1, 'reject', 'No')`, review)
	owner.Run(t, retire)
	if got := tablesNamingZed(t, owner); got != "charter.registry_changelog" {
		t.Errorf("the old id is in %s", got)
	}
}

func TestRC6_AReviewThatNobodyCanDecideNamesTheWayOut(t *testing.T) {
	t.Parallel()
	h := historiansOf(t, withHistory.Clone(t))
	h.owner.Run(t, `BEGIN`)
	review := h.owner.Text(t, `SELECT charter.begin_maintenance('New staff')`)
	h.owner.Run(t, `SELECT charter.add_principal('zed@mail', true); COMMIT`)
	const retire = `SELECT charter.retire_principal('zed@mail')`
	wantPhrases(t, h.owner.Refused(t, string(pgcharter.ErrRequestOpen), retire).Hint, "Nobody can approve it yet", "Grant those seats", "maintenance_review")

	project.Human(t, h.db, "pia", "president platform").Want(t, "rejected", `SELECT charter.vote($1, 'reject', 'No')`, review)
	h.owner.Run(t, retire)
	h.owner.Run(t, `SELECT charter.rename_principal('pia', 'pam')`)
	h.owner.Want(t, "true", `SELECT summary LIKE '% rejected by pam' FROM charter.open_issues WHERE subject = $1`, review)
}

func TestRC6_APrincipalFromTheApplicationsTableIsRenamedInTwoSteps(t *testing.T) {
	t.Parallel()
	p := project.Governed(t, `CREATE TABLE person (email text PRIMARY KEY); INSERT INTO person VALUES ('zed@mail'); CREATE TABLE memo (id int PRIMARY KEY)`,
		"preset: org\nprincipals: {table: public.person, id: email, role: staff}\ntables:\n  public.memo: {}")
	owner := p.DB.Owner(t)
	project.Grant(t, owner, "zed@mail", "super_admin platform")
	owner.Refused(t, string(pgcharter.ErrInvalidArgument), `SELECT charter.retire_principal('zed@mail')`)

	owner.Run(t, `SELECT charter.rename_principal('zed@mail', 'zoe'); UPDATE person SET email = 'zoe'; SELECT charter.rename_principal('zed@mail', 'zoe')`)
	owner.Want(t, "zoe true", `SELECT principal_id || ' ' || is_live FROM charter.grants`)
	if got := tablesNamingZed(t, owner); got != "charter.registry_changelog" {
		t.Errorf("the old id is in %s", got)
	}
	owner.Want(t, "0", `SELECT count(*) FROM charter.source_faults()`)
}
