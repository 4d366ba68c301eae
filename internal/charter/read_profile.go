package charter

import (
	"slices"
	"strings"
)

var reservedRoles = []string{"public", "none", "charter_user", "charter_admin"}

// databaseRole is the name of an observer or a service, taken as given.
func (r *reader) databaseRole(key value) string {
	name := r.word(key).Text
	if problem := checkLength(name); problem != nil {
		r.problems.Add(key.at, problem.Cause, problem.Fix)
		return ""
	}
	if folded := foldCase(name); slices.Contains(reservedRoles, folded) || strings.HasPrefix(folded, "pg_") {
		r.problems.Add(key.at, "the role name "+quote(name)+" is reserved by Postgres or by the kit", "choose another")
		return ""
	}
	return name
}

func (r *reader) directus(v value) DirectusProfile {
	f := r.fields(v, directusKeys)
	return DirectusProfile{Role: r.prose(f["role"]), Policy: r.prose(f["policy"]), AppAccess: r.flag(f["app_access"], false)}
}
