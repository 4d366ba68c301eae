package starter

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// users is the table whose rows are the principals.
type users struct {
	Table                     *catalog.Table
	ID, Active, Human, Reason string
	// profiles have a row for each user under the same id, so a foreign key to one names a user too.
	profiles []*catalog.Table
}

var (
	usersTable     = whole(`((app|auth|application|core|accounts|users|custom)_)?user|user_account`)
	peopleTable    = whole(`account|people|person|profile|member|employee|staff|customer|\w+_user`)
	profileTable   = ending(`profile|user|people|person`)
	passwordColumn = having(`passw(or)?d`)
	authorColumn   = ending(`(user|owner|author|creator)(_id)?|\w+ed_by(_user)?(_id)?`)

	// What a user may change of their own row. Anything else might decide who they are or what they may do.
	harmlessColumn = whole(`((first|last|middle|full|display|nick|given|family)_?)?name|(avatar|image|picture|photo|website)(_url)?|` +
		`bio|about|locale|language|time_?zone|theme`)

	endedAt  = whole(`(deleted|disabled|deactivated|suspended|banned|blocked|removed|revoked|left)_(at|on)`)
	isEnded  = whole(`(is_)?(deleted|disabled|deactivated|suspended|banned|blocked|removed|revoked|pending)`)
	isInUse  = whole(`(is_)?(active|enabled)`)
	isRobot  = whole(`(is_)?(bot|robot|agent|service_account)`)
	liveWord = whole(`active|accepted|approved|confirmed|joined|enabled`)
)

// findUsers prefers a platform's table, then one called users, and then the one that most foreign keys lead to.
func (a *application) findUsers(tables []*catalog.Table) bool {
	type candidate struct {
		table  *catalog.Table
		rank   int
		reason string
	}
	var candidates []candidate
	platform := platformOf(a.catalog)
	for _, t := range a.catalog.Tables {
		referrers := a.referrers[t.Name]
		byAuthor := first(only(referrers, func(p pointer) bool { return authorColumn.MatchString(snakeCase(p.Column)) }))
		byUserID := first(only(referrers, func(p pointer) bool { return snakeCase(p.Column) == "user_id" }))
		switch {
		case idOf(t) == "":
		case t.Name == authUsers && platform != "":
			// An application that never refers to it may sign its users in by itself.
			candidates = append(candidates, candidate{t, 3 * min(len(referrers), 1), platform + " keeps its users here"})
		case len(referrers) == 0 && !slices.Contains(tables, t), historyTable.MatchString(t.Name.Name), len(t.Parents) > 0:
		case isNamed(t, usersTable):
			candidates = append(candidates, candidate{t, 2, "by its name"})
		case byUserID.From != nil, byAuthor.From != nil && isNamed(t, peopleTable):
			by := cmp.Or(byUserID, byAuthor)
			candidates = append(candidates, candidate{t, 1, fmt.Sprintf("%s of %s refers to it", by.Column, by.From.Name)})
		case len(referrers) > 0 && isNamed(t, peopleTable) && len(columnsLike(t, passwordColumn)) > 0:
			candidates = append(candidates, candidate{t, 1, "it has a password, and other tables refer to it"})
		}
	}
	if len(candidates) == 0 {
		return false
	}
	best := slices.MaxFunc(candidates, func(x, y candidate) int {
		return cmp.Or(cmp.Compare(x.rank, y.rank), cmp.Compare(len(a.referrers[x.table.Name]), len(a.referrers[y.table.Name])))
	})
	a.Users = users{Table: best.table, ID: idOf(best.table), Reason: best.reason,
		Active: strings.Join(notEnded(best.table), " AND "),
		Human:  strings.Join(eachIs("IS NOT TRUE", columnsLike(best.table, isRobot, "bool")), " AND ")}
	return true
}

func (a *application) findProfiles() {
	for _, t := range a.tables {
		isKeyedOnUser := slices.Contains(a.pointers(t), pointer{t, a.Users.Table, idOf(t)})
		if t != a.Users.Table && isKeyedOnUser && (isNamed(t, profileTable) || slices.ContainsFunc(a.referrers[t.Name], namesAuthor)) {
			a.Users.profiles = append(a.Users.profiles, t)
		}
	}
}

func namesAuthor(p pointer) bool { return authorColumn.MatchString(snakeCase(p.Column)) }

func (a *application) isUsers(t *catalog.Table) bool {
	return t == a.Users.Table || slices.Contains(a.Users.profiles, t)
}

// userColumns are those that refer to a user.
func (a *application) userColumns(t *catalog.Table) []string {
	var names []string
	for _, p := range a.pointers(t) {
		if a.isUsers(p.To) {
			names = append(names, p.Column)
		}
	}
	return slices.Compact(names)
}

// ownerOf is the column that says whose a row is: by its name, or as the only required one that refers to a user.
func (a *application) ownerOf(t *catalog.Table) string {
	referring := a.userColumns(t)
	candidates := slices.Concat(referring, a.unkeyed(t, a.Users.Table))
	for _, pattern := range []func(string) bool{ownerNames[0].MatchString, isUserID, ownerNames[1].MatchString} {
		if name := first(only(candidates, func(name string) bool { return pattern(snakeCase(name)) })); name != "" {
			return name
		}
	}
	required := only(referring, func(name string) bool { return t.Column(name).NotNull && !bystander.MatchString(snakeCase(name)) })
	if len(required) == 1 {
		return required[0]
	}
	return first(only(required, func(name string) bool { return actor.MatchString(snakeCase(name)) }))
}

var (
	bystander = having(`assignee|assigned|updated|modified|deleted|approved|approver|reviewed|reviewer`)
	actor     = having(`sender|from|follower|reporter|owner|author`)
)

func isUserID(name string) bool { return name == "user_id" }

// unkeyed lists the columns that have no foreign key, and the type of another table's id.
func (a *application) unkeyed(t, other *catalog.Table) []string {
	return only(t.ColumnNames(), func(name string) bool {
		return t.Column(name).Base == other.Column(idOf(other)).Base && !t.Column(name).IsVirtual &&
			!slices.ContainsFunc(a.pointers(t), func(p pointer) bool { return p.Column == name })
	})
}

// notEnded lists the conditions under which a user or a membership is still in force.
func notEnded(t *catalog.Table) []string {
	terms := slices.Concat(eachIs("IS NULL", columnsLike(t, endedAt, timeTypes...)), eachIs("IS NOT TRUE", columnsLike(t, isEnded, "bool")),
		eachIs("IS TRUE", columnsLike(t, isInUse, "bool")))
	if state := t.Column(findColumn(t, stateName)); state != nil {
		if live := only(valuesOf(state), func(value string) bool { return liveWord.MatchString(snakeCase(value)) }); len(live) > 0 {
			terms = append(terms, fmt.Sprintf("%s IN (%s)", sqltext.Ident(state.Name), sqltext.Literals(live)))
		}
	}
	return terms
}

func eachIs(test string, columns []string) []string {
	terms := make([]string, len(columns))
	for i, name := range columns {
		terms[i] = sqltext.Ident(name) + " " + test
	}
	return terms
}
