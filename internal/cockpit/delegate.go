package cockpit

import (
	"context"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a container may have no zones

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/connect"
)

func (v *visit) field(name string) string { return strings.TrimSpace(v.PostFormValue(name)) }

// browserTime reads a time in the zone that the browser named. It is NULL for an empty text.
func browserTime(layout, text, zoneName string) (pgtype.Timestamptz, error) {
	if text == "" {
		return pgtype.Timestamptz{}, nil
	}
	zone, err := time.LoadLocation(zoneName)
	if err != nil {
		zone = time.UTC
	}
	at, err := time.ParseInLocation(layout, text, zone)
	return pgtype.Timestamptz{Time: at, Valid: err == nil}, err
}

// midnight is the start of a day some days after the date in a field.
func (v *visit) midnight(field string, daysLater int) (pgtype.Timestamptz, error) {
	day, err := browserTime(time.DateOnly, v.field(field), v.field("zone"))
	if err != nil {
		return day, inputError("That was not done: write a day as year, month and day, such as 2030-01-31.")
	}
	day.Time = day.Time.AddDate(0, 0, daysLater)
	return day, nil
}

// inPossibleScope gives or asks for a role. Where the kit only warns that the scope can hold no row, a form is refused.
func inPossibleScope[Asked, Answer any](v *visit, give func(context.Context, Asked) (Answer, error), asked Asked) (answer Answer, _ error) {
	warnings, err := connect.CollectNotices(v.tx.Conn().PgConn(), func() (err error) {
		answer, err = give(v.Context(), asked)
		return err
	})
	for _, warning := range warnings {
		if strings.HasPrefix(warning, "no row can be in ") {
			return answer, inputError("That was not done: " + warning + ".")
		}
	}
	return answer, err
}

func delegate(v *visit) (_ result, err error) {
	asked := gen.DelegateRoleLaterParams{
		RoleCode: v.field("role"), ScopeKind: v.field("scope_kind"), ScopeRef: optional(v.field("scope_ref")),
	}
	if asked.PrincipalID, err = v.identify(v.field("person")); err != nil {
		return result{}, err
	}
	if asked.StartsAt, err = v.midnight("first_day", 0); err != nil {
		return result{}, err
	}
	if asked.ExpiresAt, err = v.midnight("last_day", 1); err != nil {
		return result{}, err
	}
	if _, err = inPossibleScope(v, v.q.DelegateRoleLater, asked); err != nil {
		return result{}, err
	}
	name, err := v.nameOf(asked.PrincipalID)
	return done("/access", "You delegated "+words(asked.RoleCode)+" to "+name+"."), err
}

// revokeGrant ends the grant that the form names.
func (v *visit) revokeGrant() error {
	var grant pgtype.UUID
	if grant.Scan(v.field("grant")) != nil {
		return inputError("That was not done: there is no such grant.")
	}
	return v.q.RevokeRole(v.Context(), grant)
}

func takeBack(v *visit) (result, error) {
	return done("/access", "You took the role back."), v.revokeGrant()
}

var units = map[string]time.Duration{"minutes": time.Minute, "hours": time.Hour, "days": 24 * time.Hour}

func requestRole(v *visit) (result, error) {
	length, err := strconv.ParseInt(v.field("length"), 10, 16)
	unit := units[v.field("unit")]
	if err != nil || length < 1 || unit == 0 {
		return result{}, inputError("That was not done: say for how long, as a whole number of minutes, hours or days.")
	}
	code, err := inPossibleScope(v, v.q.RequestRole, gen.RequestRoleParams{
		RoleCode: v.field("role"), ScopeKind: v.field("scope_kind"), ScopeRef: optional(v.field("scope_ref")),
		Duration: pgtype.Interval{Microseconds: length * unit.Microseconds(), Valid: true}, Reason: v.prose("reason"),
	})
	return done(requestPath(code), "You asked for the role. It starts when it is approved."), err
}
