package report

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/connect"
	"github.com/pgcharter/pgcharter/internal/nullable"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var (
	//go:embed sql/database.sql
	databaseSQL string
	//go:embed sql/become_admin.sql
	becomeAdminSQL string
	//go:embed sql/grantees.sql
	granteesSQL string
	//go:embed sql/duties.sql
	dutiesSQL string
)

// Database is what only a database knows: who holds what, and until when.
type Database struct {
	Name     string
	ReadAt   time.Time
	IsSealed bool

	rules    map[string]charter.Rule
	sections []Section
	endings  []ending
}

// ending is something that is in force and expires.
type ending struct {
	at                time.Time
	kind, what, whose string
}

// ReadDatabase takes one read-only snapshot. It is for administrators and auditors: to anyone else the kit's
// views would show a part as if it were the whole.
func ReadDatabase(ctx context.Context, target connect.Target) (*Database, error) {
	conn, err := target.Conn(ctx)
	if err != nil {
		return nil, err
	}
	defer conn.Close(context.WithoutCancel(ctx))

	d := &Database{}
	return d, pgx.BeginTxFunc(ctx, conn, pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		if err := d.open(ctx, tx); err != nil {
			return err
		}
		for _, read := range []func(context.Context, pgx.Tx) error{d.readHolders, d.readMemberships, d.readDuties} {
			if err := read(ctx, tx); err != nil {
				return err
			}
		}
		for _, read := range []func(context.Context, *gen.Queries) error{d.readRules, d.readLogins, d.readOwners, d.readExceptions, d.listExpiries, d.readGaps} {
			if err := read(ctx, gen.New(tx)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *Database) open(ctx context.Context, tx pgx.Tx) error {
	var (
		login                         string
		inAdminRole, usesKit, mayRead bool
	)
	err := tx.QueryRow(ctx, databaseSQL).Scan(&d.Name, &d.ReadAt, &login, &inAdminRole, &usesKit)
	if err == nil && inAdminRole {
		_, err = tx.Exec(ctx, becomeAdminSQL) // a login need not inherit from it
	}
	if err == nil && (inAdminRole || usesKit) {
		mayRead, err = gen.New(tx).MayReadRecord(ctx)
	}
	if err == nil && !mayRead {
		return fmt.Errorf("login %s does not administer or audit this database, so it cannot see every holder; connect as one that does, or leave out --db",
			sqltext.Ident(login))
	}
	return err
}

func (d *Database) readRules(ctx context.Context, kit *gen.Queries) error {
	rows, err := kit.ListRules(ctx)
	if err != nil {
		return err
	}
	d.rules = map[string]charter.Rule{}
	for _, row := range rows {
		var seats []struct {
			Role, Holds string
			Count       int
		}
		if err := json.Unmarshal(row.Seats, &seats); err != nil {
			return fmt.Errorf("reading the seats of rule %s: %w", row.RuleCode, err)
		}
		rule := charter.Rule{Code: row.RuleCode, InOrder: row.InOrder, NotOwner: row.NotOwner, Law: nullable.Text(row.CreatedByLaw)}
		for _, seat := range seats {
			kind := map[string]charter.SeatKind{"": charter.SeatRole, "approve": charter.SeatApprover, "seat": charter.SeatHolder}[seat.Holds]
			rule.Seats = append(rule.Seats, charter.Seat{Kind: kind, Role: seat.Role, Count: max(seat.Count, 1)})
		}
		d.rules[rule.Code] = rule
	}
	d.IsSealed, err = kit.IsSealed(ctx)
	return err
}

func (d *Database) readHolders(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, granteesSQL) // CollectRows reports the error
	principals, err := pgx.CollectRows(rows, pgx.RowToStructByNameLax[gen.CharterPrincipal])
	if err != nil {
		return err
	}
	grants, err := gen.New(tx).ListGrants(ctx, nil)
	if err != nil {
		return err
	}
	byID := map[string]gen.CharterPrincipal{}
	for _, who := range principals {
		byID[who.PrincipalID] = who
	}

	s := Section{
		ID: "holders", Title: "Holders",
		Note:    "Every grant that is neither revoked nor expired. A suspended holder keeps its grants, and cannot use them.",
		Columns: []string{"Role", "Principal", "Kind", "Scope", "Status", "Granted by", "Granted", "Expires", "Law"},
	}
	slices.SortStableFunc(grants, func(a, b gen.CharterGrant) int { return cmp.Compare(a.RoleCode, b.RoleCode) })
	for _, g := range grants {
		if g.RevokedAt.Valid || isFinite(g.ExpiresAt) && !g.ExpiresAt.Time.After(d.ReadAt) {
			continue
		}
		who, scope := byID[g.PrincipalID], g.ScopeKind+when(g.ScopeRef != nil, " "+nullable.Text(g.ScopeRef))
		status := cmp.Or(when(who.SuspendedAt.Valid, "suspended"), when(!g.IsLive, "not in force"), "in force")
		s.add(g.RoleCode, g.PrincipalID, cmp.Or(when(who.IsHuman, "human"), "agent"), scope, list(status, when(g.DelegatedFrom.Valid, "delegated")),
			cmp.Or(nullable.Text(g.GrantedBy), "login "+g.GrantedByLogin), day(g.GrantedAt), cmp.Or(day(g.ExpiresAt), "never"), nullable.Text(g.CreatedByLaw))
		d.noteEnding(g.ExpiresAt, cmp.Or(when(g.DelegatedFrom.Valid, "delegated role"), "role"), g.RoleCode+" in "+scope, g.PrincipalID)
	}
	d.sections = append(d.sections, s)
	return nil
}

func (d *Database) readLogins(ctx context.Context, kit *gen.Queries) error {
	logins, err := kit.ListLogins(ctx)
	s := Section{
		ID: "logins", Title: "Logins",
		Note:    "A gateway names the principal that it acts for, and is trusted up to its limit. Superusers and members of the role that installed pgcharter are administrators without being listed.",
		Columns: []string{"Login", "Acts as", "Administrator"},
	}
	for _, l := range logins {
		s.add(l.Login, list(nullable.Text(l.PrincipalID), when(l.ActsFor != nil, "gateway for "+nullable.Text(l.ActsFor)),
			when(l.SubjectClaim != nil, "named by the JWT claim "+nullable.Text(l.SubjectClaim)),
			when(l.GatewayGroup != nil, "in the group "+nullable.Text(l.GatewayGroup))), yesOrNo(l.IsAdmin))
	}
	d.sections = append(d.sections, s)
	return err
}

func (d *Database) readDuties(ctx context.Context, tx pgx.Tx) error {
	s := Section{
		ID: "duties", Title: "Administrators and auditors",
		Note:    "A person has a duty only through a login that has it too, such as the cockpit's.",
		Columns: []string{"Duty", "Held by", "Kind"},
	}
	var duty, holder, kind string
	rows, _ := tx.Query(ctx, dutiesSQL) // ForEachRow reports the error
	_, err := pgx.ForEachRow(rows, []any{&duty, &holder, &kind}, func() error {
		s.add(duty, holder, kind)
		return nil
	})
	d.sections = append(d.sections, s)
	return err
}

func (d *Database) noteEnding(at pgtype.Timestamptz, kind, what, whose string) {
	if isFinite(at) {
		d.endings = append(d.endings, ending{at.Time, kind, what, whose})
	}
}

func (d *Database) listExpiries(context.Context, *gen.Queries) error {
	s := Section{
		ID: "expiries", Title: "What expires", Note: "Everything that has an end, the soonest first.",
		Columns: []string{"Expires", "Days left", "Kind", "What", "Held by"},
	}
	slices.SortStableFunc(d.endings, func(a, b ending) int { return a.at.Compare(b.at) })
	for _, e := range d.endings {
		const secondsPerDay = 24 * 60 * 60
		s.add(minute(e.at), fmt.Sprint((e.at.Unix()-d.ReadAt.Unix())/secondsPerDay), e.kind, e.what, e.whose)
	}
	d.sections = append(d.sections, s)
	return nil
}

func isFinite(at pgtype.Timestamptz) bool { return at.Valid && at.InfinityModifier == pgtype.Finite }

func day(at pgtype.Timestamptz) string {
	return when(isFinite(at), at.Time.UTC().Format(time.DateOnly))
}

func minute(at time.Time) string { return at.UTC().Format("2006-01-02 15:04 UTC") }
