package starter

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// members is a table whose rows put a user in a scope.
type members struct {
	Table                  *catalog.Table
	Principal, Ref, Reason string
	Role                   string   // the column, if one holds it
	Constant               rank     // otherwise
	Given                  []given  // by the column's values
	Unknown                []string // the values that give nothing
	RoleNote               string
	Where, Expires         string
}

type given struct {
	Value string
	Role  rank
}

var (
	membersTable    = having(`members?|memberships?|collaborators?|participants?|guests?|staff|seats?`)
	invitationTable = having(`invit\w+`)
	// These too pair a user with a tenant, and may have a role.
	notMembersTable = having(`invit\w+|requests?|applications?|bans?|banned|blocked|logs?|history|audits?|events?|messages?|notifications?|` +
		`settings?|preferences?|likes?|follow\w*|favou?rites?|stars?|votes?|views?|visits?`)
	roleColumn   = ending(`role|role_name|permission|access|access_level|permission_level|member_type|membership_type`)
	roleKey      = ending(`role_id`)
	ownerFlag    = whole(`(is_)?owner`)
	adminFlag    = whole(`(is_)?(admin|manager)`)
	isAccepted   = whole(`(is_|has_)?(accepted|approved|confirmed)`)
	acceptedAt   = whole(`(accepted|approved|confirmed)_(at|on)`)
	expiryColumn = whole(`expires(_at|_on)?|expiry|valid_until|until|ends_at`)
	doneBy       = having(`by|inviter|creator|author|approver|manager`)
	// Such a column of a user says where they were last, and the application may let them set it.
	bookmark = having(`current|default|last|active|selected|preferred|favou?rite|personal|primary|source|template|forked|copied`)
)

// membershipsOf reads a table as pairs of a user and a scope. Any table of likes has the same keys, so a name or a role must bear that out.
func (a *application) membershipsOf(t *catalog.Table) (*members, *catalog.Table) {
	people := only(a.userColumns(t), func(name string) bool { return !doneBy.MatchString(snakeCase(name)) })
	targets := only(a.pointers(t), func(p pointer) bool {
		return p.To != t && a.canBeScope(p.To) && !isNamed(p.To, rightsTable) && !isNamed(p.To, membersTable) && !isNamed(p.To, invitationTable)
	})
	if len(people) == 0 || len(targets) == 0 || a.isUsers(t) || isNamed(t, notMembersTable) {
		return nil, nil
	}
	// Of a project and its organisation, the row is about the project.
	isOuter := func(p pointer) bool {
		return slices.ContainsFunc(targets, func(q pointer) bool { return q.To != p.To && a.leadsTo(q.To, p.To) })
	}
	isInName := func(p pointer) bool { return strings.Contains(noun(t), noun(p.To)) }
	target := cmp.Or(first(only(targets, isInName)), first(only(targets, func(p pointer) bool { return p.isRequired() && !isOuter(p) })), targets[0])
	m := &members{Table: t, Principal: cmp.Or(first(only(people, isUserID)), people[0]), Ref: target.Column}
	hasRole := m.findRole() || len(columnsLike(t, roleKey)) > 0
	isPair := slices.Contains(t.UniqueColumns, m.Principal) && slices.Contains(t.UniqueColumns, m.Ref)
	isJoin := joinsNames(t, target.To)

	switch {
	case isNamed(t, memberNoun), isNamed(t, membersTable) && isPair, isJoin && (hasRole || isNamed(target.To, groupTable)):
		m.Reason = "it pairs a user with a row of " + target.To.String()
	case hasRole && (isPair || isNamed(t, rightsTable) && isNamed(target.To, groupTable)):
		m.Reason = "it gives a user a role in a row of " + target.To.String()
	default:
		return nil, nil
	}
	m.findTerms()
	return m, target.To
}

var (
	memberNoun = ending(`member|membership|collaborator|participant|guest`)
	joinWord   = whole(`users?|profiles?|on|to|in`)
)

// joinsNames matches account_user, user_projects and users_on_team.
func joinsNames(t, target *catalog.Table) bool {
	words := strings.Split(noun(t), "_")
	rest := strings.Join(only(words, func(word string) bool { return !joinWord.MatchString(word) }), "_")
	return rest != noun(t) && len(rest) >= len("org") && (strings.HasPrefix(noun(target), rest) || rest == snakeCase(target.Name.Name))
}

func (a *application) leadsTo(from, to *catalog.Table) bool {
	return slices.ContainsFunc(a.pointers(from), func(p pointer) bool { return p.To == to && !bookmark.MatchString(snakeCase(p.Column)) })
}

// findRole reports whether a column says which role a row gives. Without one, every row gives member.
func (m *members) findRole() bool {
	t := m.Table
	named := t.Column(first(only(columnsLike(t, roleColumn), func(name string) bool { return holdsWords(t.Column(name)) })))
	isOwner, isAdmin := first(columnsLike(t, ownerFlag, "bool")), first(columnsLike(t, adminFlag, "bool"))
	switch {
	case named != nil:
		values := valuesOf(named)
		if len(values) == 0 {
			m.RoleNote = "the usual values, since the column lists none"
			values = slices.Concat(ranks, only(sqlparse.Strings(named.Default), func(value string) bool { return !slices.Contains(ranks, value) }))
		}
		for _, value := range values {
			if r, ok := rankOf(value); ok {
				m.Given = append(m.Given, given{value, r})
			} else {
				m.Unknown = append(m.Unknown, value)
			}
		}
		if m.Role = named.Name; m.Given == nil {
			m.Given, m.Unknown = allViewers(m.Unknown), nil
			m.RoleNote = "no value is a usual one, so each only reads"
		}
	case isOwner != "":
		m.Role, m.Given = isOwner, []given{{"true", owner}, {"false", member}}
	case isAdmin != "":
		m.Role, m.Given = isAdmin, []given{{"true", admin}, {"false", member}}
	case len(slices.Concat(columnsLike(t, roleKey), columnsLike(t, roleColumn))) > 0:
		m.Constant, m.RoleNote = viewer, "what its roles mean is not in the catalog, so each only reads; name the column here, and map its values under roles"
	default:
		m.Constant, m.RoleNote = member, "it has no role column"
	}
	return m.Role != ""
}

func allViewers(values []string) (all []given) {
	for _, value := range values {
		all = append(all, given{value, viewer})
	}
	return all
}

// findTerms keeps an invited or a former member out.
func (m *members) findTerms() {
	t := m.Table
	terms := slices.Concat(notEnded(t), eachIs("IS TRUE", columnsLike(t, isAccepted, "bool")), eachIs("IS NOT NULL", columnsLike(t, acceptedAt, timeTypes...)))
	if state := t.Column(findColumn(t, stateName)); state != nil && holdsWords(state) && len(valuesOf(state)) == 0 {
		terms = append(terms, "lower("+sqltext.Ident(state.Name)+") IN ('active', 'accepted', 'approved')")
	}
	m.Where, m.Expires = strings.Join(terms, " AND "), first(columnsLike(t, expiryColumn, timeTypes...))
}

func holdsWords(c *catalog.Column) bool {
	return c.IsEnum || c.BuiltIn() == "text" || c.BuiltIn() == "varchar"
}

// listCheck is how Postgres prints CHECK (column IN (...)).
var listCheck = regexp.MustCompile(`^\(.* = ANY \(\(?ARRAY\[`)

// valuesOf lists what a column can hold, where its type or a constraint says.
func valuesOf(c *catalog.Column) []string {
	if c.IsEnum || !holdsWords(c) {
		return c.Labels
	}
	values := sqlparse.Strings(first(only(c.Checks, listCheck.MatchString)))
	return slices.DeleteFunc(slices.Compact(values), func(value string) bool { return strings.TrimSpace(value) == "" })
}
