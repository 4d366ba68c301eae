package cockpit

import (
	"errors"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
)

// listedPerson is a principal, which may be an agent.
type listedPerson struct {
	PrincipalID, Name           string
	IsHuman, IsAdmin, IsAuditor bool
	SuspendedAt                 pgtype.Timestamptz
}

// Named is the person as pages show them.
func (p listedPerson) Named() named { return named{p.PrincipalID, p.Name} }

func peoplePage(v *visit) (_ view, err error) {
	var people list[listedPerson]
	_, err = v.try(func() error {
		sought, err := v.identify(v.Asked("find"))
		if err == nil {
			people, err = queryAnswer[listedPerson](v, "people", sought)
		}
		return err
	})
	return view{"people", "People", people}, err
}

// theirRole is a role that someone holds, or is about to.
type theirRole struct {
	GrantID              pgtype.UUID // not valid for a role from the application's tables
	RoleCode, ScopeKind  string
	ScopeRef             *string
	GivenBy              string
	IsDelegated, IsLive  bool
	IsSealed             bool // a seat, which only a request can take away
	GrantedAt, ExpiresAt pgtype.Timestamptz
}

type oneOfThePeople struct {
	listedPerson
	HasSealedSeat             bool
	Grantable, GrantableSeats []string
}

type theirAccess struct {
	oneOfThePeople
	scoped[theirRole]
}

func personPage(v *visit) (_ view, err error) {
	id := v.FormValue("id")
	var shown theirAccess
	if shown.oneOfThePeople, err = queryOne[oneOfThePeople](v, "person", id); errors.Is(err, pgx.ErrNoRows) {
		return view{}, errNotFound
	} else if err != nil {
		return view{}, err
	}
	if shown.list, err = queryAnswer[theirRole](v, "grants", id); err != nil {
		return view{}, err
	}
	if err = learnNamesIn(v, shown.Items, func(r theirRole) []string { return []string{r.GivenBy} }); err == nil && v.Duties.Administers {
		shown.ScopeKinds, err = ask[[]string](v, "scope_kinds")
	}
	return view{"person", shown.Named().String(), shown}, err
}

func personPath(id string) string {
	return "/access/person?id=" + strings.ReplaceAll(url.QueryEscape(id), "~", "%7E") // as localPath wants it
}

func grant(v *visit) (_ result, err error) {
	asked := gen.GrantRoleParams{
		PrincipalID: v.FormValue("id"), RoleCode: v.field("role"), ScopeKind: v.field("scope_kind"), ScopeRef: optional(v.field("scope_ref")),
	}
	if asked.ExpiresAt, err = v.midnight("last_day", 1); err != nil {
		return result{}, err
	}
	if _, err = inPossibleScope(v, v.q.GrantRole, asked); err != nil {
		return result{}, err
	}
	name, err := v.nameOf(asked.PrincipalID)
	return done(personPath(asked.PrincipalID), "You granted "+words(asked.RoleCode)+" to "+name+"."), err
}

func revoke(v *visit) (result, error) {
	return done(personPath(v.FormValue("id")), "You revoked the role, with all that was delegated from it."), v.revokeGrant()
}

func suspend(v *visit) (result, error) {
	id := v.FormValue("id")
	name, err := v.nameOf(id)
	if err != nil {
		return result{}, err
	}
	err = v.q.SuspendPrincipal(v.Context(), gen.SuspendPrincipalParams{PrincipalID: id, Reason: optional(v.prose("reason"))})
	return done(personPath(id), "You suspended "+name+"."), err
}

func reinstate(v *visit) (result, error) {
	id := v.FormValue("id")
	if err := v.q.ReinstatePrincipal(v.Context(), id); err != nil {
		return result{}, err
	}
	now, err := queryOne[oneOfThePeople](v, "person", id)
	if now.SuspendedAt.Valid {
		return result{personPath(id), notice{Tone: "warn", Text: now.Named().String() + " stays suspended until their account in the application is active."}}, err
	}
	return done(personPath(id), "You reinstated "+now.Named().String()+"."), err
}
