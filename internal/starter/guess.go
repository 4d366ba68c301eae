package starter

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// entry is what a table's column names and foreign keys suggest.
type entry struct {
	sqltext.Name
	Owner, Assignee   string
	Scopes            map[string]string // column by kind
	Parent            *catalog.ForeignKey
	State             *catalog.Column
	Visible, Redacted []string
	// Withheld is what the table's column grants keep from some role today.
	Withheld catalog.ColumnLimit
	Policies []string // lines that describe those it has today

	table *catalog.Table
}

// HasAccess says whether any column tells whose a row is.
func (e *entry) HasAccess() bool { return e.Owner != "" || e.Assignee != "" || len(e.Scopes) > 0 }

// MayBeShared is false for users and tenants, whose rows no grant in one scope should open.
func (e *entry) MayBeShared() bool {
	return !e.HasAccess() && !isNamed(e.table, usersTable) && !isNamed(e.table, tenantTable) && noun(e.table) != "company"
}

// Column names that tell what a column holds, the surer ones first.
var (
	ownerNames = []*regexp.Regexp{
		regexp.MustCompile(`^(owner|owned_by)(_id)?$`),
		regexp.MustCompile(`^(created_by|author|creator|requested_by|submitted_by)(_user)?(_id)?$`),
		regexp.MustCompile(`^(user|\w*rep|account_manager)_id$`),
	}
	assigneeName = regexp.MustCompile(`^(assignee|assigned_to|assigned_user)(_id)?$`)
	stateName    = regexp.MustCompile(`^(status|stage|lifecycle_state|state)$`)
	scopeNames   = map[string]*regexp.Regexp{
		"department": regexp.MustCompile(`^(dept|department|team|branch|store)(_id|_code)?$`),
		"specialty":  regexp.MustCompile(`^speciali?ty(_id|_code)?$`),
		"domain":     regexp.MustCompile(`^domain_(id|code)$`),
		"company":    regexp.MustCompile(`^(company|tenant|org|organi[sz]ation|workspace)_(id|code)$`),
	}
	sensitiveName = regexp.MustCompile(`(^|_)(passw(or)?d|pwd|secret|token|hash|salt|otp|pin|credentials?|signature|` +
		`(api|private|access|encryption)_?key|ssn|passport|tax_?id|iban|bic|card|cvv|account_number|salary|` +
		`e_?mail|phone|mobile|fax|address|street|postal|postcode|zip|birth(day|date)?|dob|gender|` +
		`(first|last|middle|full|sur|user)_?name|ip|latitude|longitude|photo|picture|payload)s?[0-9]*(_|$)`)
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
)

// snakeCase lets one pattern match created_by, CreatedBy and "Created By".
func snakeCase(name string) string {
	return strings.ToLower(strings.ReplaceAll(wordStart.ReplaceAllString(name, "${1}_$2"), " ", "_"))
}

func guessAll(tables []*catalog.Table) []*entry {
	entries := make([]*entry, len(tables))
	byName := make(map[sqltext.Name]*entry, len(tables))
	for i, table := range tables {
		entries[i] = guess(table)
		byName[table.Name] = entries[i]
	}

	// A table follows a parent only if that parent has, or follows, something to pass on, so no cycle can form.
	for found := true; found; {
		found = false
		for i, e := range entries {
			if e.HasAccess() || e.Parent != nil {
				continue
			}
			e.Parent = soleParent(tables[i], func(name sqltext.Name) bool {
				parent := byName[name]
				return parent != nil && (parent.HasAccess() || parent.Parent != nil)
			})
			found = found || e.Parent != nil
		}
	}
	for _, e := range entries {
		e.withhold(entries, nil, nil)
	}
	return entries
}

// withhold drafts the lists of columns from those given and the table's column grants.
func (e *entry) withhold(all []*entry, hidden, readonly []string) {
	e.Withheld = e.table.Strictest(append(e.table.ColumnLimits(), catalog.ColumnLimit{Unreadable: hidden, Unwritable: readonly}))
	e.Withheld.Unreadable = slices.DeleteFunc(e.Withheld.Unreadable, func(name string) bool { return e.mustShow(name, all) })
	e.Visible = slices.DeleteFunc(e.Visible, func(name string) bool { return slices.Contains(e.Withheld.Unreadable, name) })
}

// HasLimits says whether there is a columns key to draft. A list can be left empty by mustShow.
func (e *entry) HasLimits() bool { return e.Withheld.Unreadable != nil || e.Withheld.Unwritable != nil }

// mustShow reports a column that the drafted entries need, and that generate would refuse to hide.
func (e *entry) mustShow(name string, all []*entry) bool {
	needed := slices.Concat(e.table.Key, []string{e.Owner, e.Assignee}, slices.Collect(maps.Values(e.Scopes)))
	for _, other := range all {
		switch {
		case other.Parent == nil:
		case other == e:
			needed = append(needed, other.Parent.Columns...)
		case other.Parent.Table == e.Name:
			needed = append(needed, other.Parent.References...)
		}
	}
	return slices.Contains(needed, name)
}

func guess(table *catalog.Table) *entry {
	e := &entry{Name: table.Name, table: table, Assignee: findColumn(table, assigneeName), Scopes: map[string]string{}}
	for _, pattern := range ownerNames {
		if e.Owner == "" {
			e.Owner = findColumn(table, pattern)
		}
	}
	for kind, pattern := range scopeNames {
		if name := findColumn(table, pattern); name != "" {
			e.Scopes[kind] = name
		}
	}
	// A text column named state is as likely to hold a province.
	if state := table.Column(findColumn(table, stateName)); state != nil && (state.IsEnum || snakeCase(state.Name) != "state") {
		e.State = state
	}

	for _, column := range table.Columns {
		if sensitiveName.MatchString(snakeCase(column.Name)) && !strings.HasSuffix(snakeCase(column.Name), "_at") ||
			slices.Contains([]string{"bytea", "inet"}, column.BuiltIn()) {
			e.Redacted = append(e.Redacted, column.Name)
		} else {
			e.Visible = append(e.Visible, column.Name)
		}
	}
	return e
}

func findColumn(table *catalog.Table, pattern *regexp.Regexp) string {
	for _, column := range table.Columns {
		if holdsID(column) && pattern.MatchString(snakeCase(column.Name)) {
			return column.Name
		}
	}
	return ""
}

func holdsID(c catalog.Column) bool {
	return !c.IsVirtual && (c.IsEnum || slices.Contains([]string{"text", "varchar", "bpchar", "int2", "int4", "int8", "uuid"}, c.BuiltIn()))
}

// soleParent is the table's one required foreign key to an eligible table. With several, the choice is the user's.
func soleParent(table *catalog.Table, eligible func(sqltext.Name) bool) *catalog.ForeignKey {
	keys := slices.DeleteFunc(slices.Clone(table.ForeignKeys), func(fk catalog.ForeignKey) bool {
		return !eligible(fk.Table) || slices.ContainsFunc(fk.Columns, func(name string) bool { return !table.Column(name).NotNull })
	})
	if len(keys) != 1 {
		return nil
	}
	return &keys[0]
}
