package invariants

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// dice draws worlds, and writes to them.
type dice struct{ *rand.Rand }

func pick[T any](d dice, choices []T) T       { return choices[d.IntN(len(choices))] }
func (d dice) oneOf(choices ...string) string { return pick(d, choices) }
func (d dice) chance(percent int) bool        { return d.IntN(100) < percent }

func (d dice) someOf(percent int, choices ...string) (some []string) {
	for _, choice := range choices {
		if d.chance(percent) {
			some = append(some, choice)
		}
	}
	return some
}

var modelConditions = []*modelCondition{
	{"flag", "inline", true, false, func(_ *modelSession, row writeRow) bool { return row["flag"] == "true" }},
	{"NOT flag OR note = 'a'", "inline", true, false, func(_ *modelSession, row writeRow) bool { return row["flag"] == "false" || row["note"] == "a" }},
	{"id::text < charter.current_principal()", "inline", true, true, func(s *modelSession, row writeRow) bool { return row["id"] < s.me() }},
	{
		"EXISTS (SELECT FROM public.marks m WHERE m.note = THIS.note AND m.who = charter.current_principal())", "with a subquery", true, true,
		func(s *modelSession, row writeRow) bool {
			return slices.Contains(map[string][]string{"a": {"2", "4", "6"}, "b": {"1", "3", "5"}}[row["note"]], s.me())
		},
	},
	{"note IN (SELECT u.note FROM public.users u WHERE u.id = 1)", "with a subquery", true, false, func(s *modelSession, row writeRow) bool {
		return row["note"] != "" && row["note"] == s.users.row("1")["note"]
	}},
	{"note = charter.claim('note')", "with a claim", true, true, func(s *modelSession, row writeRow) bool { return s.claim != "" && row["note"] == s.claim }},
	{"charter.claim('note') <> 'b'", "with a claim", false, true, func(s *modelSession, _ writeRow) bool { return s.claim == "a" }},
}

// column takes its values as words, with - for NULL.
func column(name, sqlType, values string) modelColumn {
	c := modelColumn{name: name, sqlType: sqlType}
	for value := range strings.FieldsSeq(values) {
		c.values = append(c.values, only(value != "-", value))
	}
	return c
}

func (c modelColumn) defaultsTo(value string) modelColumn {
	c.byDefault = value
	return c
}

func (c modelColumn) references(table *modelTable, setsNull bool) modelColumn {
	c.refersTo, c.setsNull = table, setsNull
	return c
}

func commonColumns(more ...modelColumn) []modelColumn {
	return append([]modelColumn{
		column("id", "int", "1000").defaultsTo("1000"), column("note", "text", "a a b b -").defaultsTo("a"), column("flag", "boolean", "true true false -"),
	}, more...)
}

const (
	somebody = "1 2 3 4 5 6 7"
	someRole = "r0 r1 r2 r3"
)

func workColumns(sqlType string) []modelColumn {
	return commonColumns(column("owner", sqlType, somebody+" -"), column("assignee", sqlType, "1 2 5 -"), column("dept", sqlType, "1 1 2 2 3 4 5 6 -"),
		column("state", "text", "draft draft draft open open closed").defaultsTo("draft"))
}

// world draws a world. A plain one has no principals, members or nestings of its own, and only plain permissions.
func (d dice) world(isPlain bool) *world {
	w := &world{}
	if !isPlain {
		d.sources(w)
	}
	d.workTables(w)
	for _, m := range w.tables {
		m.deletes = d.chance(50) && (!isPlain || m.name != "grandchild") || m.name == "t0"
		for _, c := range m.columns {
			if c.refersTo != nil && !isPlain && d.chance(50) && m.parent == nil {
				m.cascadeFrom = append(m.cascadeFrom, c.refersTo)
			}
		}
	}
	d.roles(w)
	d.principals(w)
	return w
}

func (d dice) add(w *world, rows int, m *modelTable) *modelTable {
	for id := range rows {
		m.rows = append(m.rows, d.changed(m, m.defaults(), 100).with("id", strconv.Itoa(id+1)))
	}
	w.tables = append(w.tables, m)
	return m
}

// changed draws some of a row's columns again. Foreign keys get a row that is there.
func (d dice) changed(m *modelTable, row writeRow, percent int) writeRow {
	row = row.with()
	for _, c := range m.columns[1:] {
		if !d.chance(percent) && (row[c.name] != "" || slices.Contains(c.values, "")) {
			continue
		}
		if row[c.name] = pick(d, c.values); c.refersTo != nil && row[c.name] != "" {
			row[c.name] = pick(d, c.refersTo.rows)["id"]
		}
	}
	return row
}

func (d dice) sources(w *world) {
	w.users = d.add(w, 6, &modelTable{name: "users", class: "technical", owner: "id", columns: commonColumns(
		column("kind", "text", "person person person person bot").defaultsTo("person"), column("disabled", "date", "- - - - - "+longAgo), column("rank", "text", strings.Repeat("- ", 12)+someRole))})
	for _, user := range w.users.rows {
		w.enrol(user)
	}
	source := func(rows int, name, owner, kind, scope string, columns ...modelColumn) *modelTable {
		return d.add(w, rows, &modelTable{name: name, class: "config", owner: owner, scopes: map[string]string{kind: scope}, columns: commonColumns(columns...)})
	}
	orgs := source(3, "orgs", "", "organisation", "id", column("company", "int", "8 9 9 -"))
	projects := source(4, "projects", "owner", "project", "id", column("org", "int", "1 1 1 1 -").references(orgs, false), column("owner", "int", somebody))
	units := source(6, "units", "", "department", "id", column("above", "int", "1 2 3 4 5 6 -"))
	for i, above := range []string{"", "1", "2", "5", "4", "5"} { // a chain of three, and a cycle with one below it
		units.rows[i]["above"] = above
	}
	links := source(3, "links", "owner", "department", "unit",
		column("owner", "int", somebody), column("project", "int", "1 2 3 4"), column("unit", "int", "1 2 3 4 5 6"))
	members := source(11, "members", "who", "organisation", "org", column("org", "int", "1").references(orgs, false), column("who", "int", somebody),
		column("role", "text", someRole+" r0 r0 r0 r1 r1 retired -"), column("accepted", "boolean", "true true true true true true false -"),
		column("until", d.oneOf("timestamptz", "timestamp", "date"), "- "+longAgo+" "+farOff+" "+farOff))
	guests := source(5, "guests", "who", "project", "project", column("project", "int", "1 2 3 4"), column("who", "int", "1").references(w.users, false),
		column("level", "text", "low high r0"))

	w.members = []modelMembers{
		{table: w.users, kind: "platform", principal: "id", role: "rank"},
		{table: members, kind: "organisation", principal: "who", ref: "org", role: "role", where: "accepted", expiry: "until"},
		{table: guests, kind: "project", principal: "who", ref: "project", role: "level", roles: map[string]string{"low": "r2", "high": "r1"}},
	}
	if d.chance(50) {
		w.members = append(w.members, modelMembers{table: projects, kind: "project", principal: "owner", ref: "id", value: "r3", where: "flag"})
	}
	w.nestings = []modelNesting{
		{orgs, "organisation", "id", "company", "company"}, {projects, "project", "id", "organisation", "org"},
		{units, "department", "id", "department", "above"}, {links, "project", "project", "department", "unit"},
	}
}

// workTables adds one table with a child and a grandchild, one with foreign keys to the sources, and one with partitions.
func (d dice) workTables(w *world) {
	for i := range 3 {
		sqlType := d.oneOf("text", "integer", "varchar(9)", "char(4)", "numeric")
		m := &modelTable{
			name: "t" + strconv.Itoa(i), class: d.oneOf("work", "work", "task"), columns: workColumns(sqlType), scopes: map[string]string{},
			owner: only(d.chance(80), "owner"), assignee: only(d.chance(60), "assignee"), shared: d.chance(12), lifecycle: d.chance(70), partitioned: i == 2,
			fixed: pick(d, []modelPlace{{}, {"domain", "finance"}, {"domain", "legal"}}),
		}
		if d.chance(70) {
			m.scopes["department"] = "dept"
		}
		if w.users != nil {
			project := column("project", sqlType, "1 2 3 4 -")
			if i == 1 {
				project = column("project", "int", "1 1 1 -").references(w.nestings[1].table, false)
				m.columns[3] = column("owner", "int", "1 1 1 -").references(w.users, true)
			}
			if m.columns = append(m.columns, project); d.chance(85) {
				m.scopes["project"] = "project"
			} else {
				m.fixed = modelPlace{"project", "2"}
			}
		}
		if m.partitioned {
			m.columns = append(m.columns, column("part", "int", "1 2").defaultsTo("1"))
		}
		d.add(w, 6, m)

		for name := range strings.FieldsSeq(only(i == 0, "child grandchild")) {
			m = d.add(w, 6, &modelTable{
				name: name, parent: m, owner: only(w.users != nil && d.chance(80), "owner"), assignee: only(w.users != nil && d.chance(40), "assignee"),
				columns: commonColumns(column("up", "int NOT NULL", "1").references(m, false), column("owner", sqlType, somebody+" -"), column("assignee", sqlType, "1 2 5 -")),
			})
		}
	}
}

// Only r0 delegates. The clerk views everything, so that it can propose any change.
func (d dice) roles(w *world) {
	codes := strings.Fields(someRole)
	for _, code := range codes {
		w.roles = append(w.roles, &modelRole{code: code})
	}
	w.roles[0].mayDelegate = codes
	w.roles[0].permissions = []modelPermission{{verb: "delegate", resource: d.oneOf("work", "*", "*"), reach: "scope"}}
	for _, role := range w.roles {
		for range 6 {
			role.permissions = append(role.permissions, d.broadPermission(w))
		}
	}
	if w.users != nil {
		d.sourceRoles(w)
	} else {
		w.roles[1].permissions = append(w.roles[1].permissions, modelPermission{verb: "view", resource: "public.t0", reach: "scope"}, modelPermission{verb: "edit", resource: "public.t0", reach: "scope"})
	}
	w.roles = append(w.roles, &modelRole{code: "clerk", permissions: []modelPermission{{verb: "view", resource: "*", reach: "scope"}}})
}

func (d dice) broadPermission(w *world) modelPermission {
	p := modelPermission{
		verb: d.oneOf("view", "view", "view", "edit", "edit", "approve", "delegate"), resource: d.oneOf("*", "*", "work", "task", "public.t1"),
		reach: d.oneOf("scope", "scope", "scope", "own", "assigned"), draftOnly: d.chance(20), deny: d.chance(5),
	}
	if w.users != nil && p.verb == "edit" {
		p.verb = d.oneOf("edit", "edit", "insert", "update", "delete")
		if p.resource == "*" && p.verb != "delete" {
			p.resource = "config" // a principal may not write all of its own row
		}
	}
	// A charter may not narrow a deny, or ask one table for a column that it lacks.
	if p.deny || p.resource == "public.t1" {
		p.reach, p.draftOnly = "scope", false
	}
	return p
}

func (d dice) sourceRoles(w *world) {
	codes := strings.Fields(someRole)
	w.roles[0].mayGrant, w.roles[1].mayGrant, w.roles[2].isForHumans = d.someOf(80, codes...), d.someOf(50, codes...), true
	for _, role := range w.roles[:2] {
		for _, verb := range d.someOf(75, "view", "edit", "delete", "approve") {
			role.permissions = append(role.permissions, modelPermission{verb: verb, resource: "config", reach: "scope"})
		}
	}
	w.roles[0].permissions = append(w.roles[0].permissions, modelPermission{verb: "view", resource: "work", reach: "scope"})
	w.roles[3].permissions = append(w.roles[3].permissions, modelPermission{verb: "view", resource: "*", reach: "scope"}, modelPermission{verb: "delete", resource: "*", reach: "scope"},
		modelPermission{verb: "delete", resource: d.oneOf("public.child", "public.grandchild"), reach: "scope", where: pick(d, modelConditions)})
	w.common, w.anonymous = &modelRole{code: "everyone"}, &modelRole{code: "visitor"}
	w.common.permissions = []modelPermission{{verb: "view", resource: "config", reach: "own"}, {verb: "delete", resource: d.oneOf("*", "config", "technical"), reach: "own"}}
	if d.chance(50) {
		w.common.permissions = append(w.common.permissions, modelPermission{verb: "edit", resource: "public.links", reach: "own"})
	}
	if d.chance(70) {
		w.common.permissions = append(w.common.permissions, modelPermission{verb: "update", resource: "public.members", reach: "own", columns: []string{"accepted"}})
	}
	w.common.permissions = append(w.common.permissions, modelPermission{verb: "insert", resource: "public.users", reach: "scope", columns: []string{"id", "note"}})
	w.roles = append(w.roles, w.common, w.anonymous)

	for _, role := range w.roles {
		count := 16
		if role == w.common || role == w.anonymous {
			count = 6
		}
		for range count {
			role.permissions = append(role.permissions, d.namedPermission(w, role))
		}
		if role != w.common && role != w.anonymous {
			for _, verb := range d.someOf(40, "insert", "update", "delete", "edit") {
				role.permissions = append(role.permissions, modelPermission{verb: verb, resource: d.table(w).resource(), reach: "scope", deny: true})
			}
		}
	}
}

// table favours the work tables, which come last.
func (d dice) table(w *world) *modelTable {
	if d.chance(50) {
		return pick(d, w.tables[len(w.tables)-5:])
	}
	return pick(d, w.tables)
}

func (d dice) namedPermission(w *world, role *modelRole) modelPermission {
	m := d.table(w)
	p := modelPermission{
		verb: d.oneOf("view", "view", "view", "edit", "edit", "insert", "update", "update", "delete", "approve"), resource: m.resource(), reach: "scope",
		draftOnly: m.top().lifecycle && d.chance(15),
	}
	switch {
	case role == w.anonymous && p.verb == "approve":
		p.verb = "view"
	case role == w.anonymous:
	case m.owner != "" && d.chance(25):
		p.reach = "own"
	case m.assignee != "" && d.chance(15):
		p.reach = "assigned"
	}
	if d.chance(50) || role == w.anonymous && p.verb == "view" {
		if p.where = pick(d, modelConditions); p.verb == "approve" && p.where.kind == "with a claim" {
			p.where = nil
		}
	}
	if !p.isAbout("insert", m) && !p.isAbout("update", m) {
		return p
	}
	if d.chance(35) {
		p.check = pick(d, modelConditions)
	}
	// Postgres shows a move between partitions to an insert's columns as an insert, which they may refuse.
	if m == w.users || d.chance(30) && (!m.partitioned || p.verb == "update") {
		p.columns = []string{"note"}
		for _, c := range m.columns[2:] {
			if c.name != "kind" && c.name != "disabled" && d.chance(60) {
				p.columns = append(p.columns, c.name)
			}
		}
	}
	return p
}

func (d dice) place(w *world) modelPlace {
	places := "platform, company, company 9, department 1, department 1, department 2, domain finance, collection public.t0"
	if w.users != nil {
		places += ", company 9, company 8, department 3, department 4, department 5, department 6, organisation 1, organisation 2, project 1, project 2, project 3, project 4"
	}
	kind, ref, _ := strings.Cut(pick(d, strings.Split(places, ", ")), " ")
	return modelPlace{kind, ref}
}

// The application's users are among the first principals, and add_principal makes the others.
func (d dice) principals(w *world) {
	for id := range strings.FieldsSeq(somebody) {
		if w.principal(id) == nil {
			w.principals = append(w.principals, &modelPrincipal{id: id, human: d.chance(80)})
		}
		p := w.principal(id)
		for range 1 + d.IntN(2) {
			if role := pick(d, w.roles[:4]); p.human || !role.isForHumans {
				p.grants = append(p.grants, &modelGrant{holder: p, role: role, modelPlace: d.place(w)})
			}
		}
	}

	if w.users != nil {
		for _, outer := range []modelPlace{{"company", "9"}, {"organisation", "1"}, {"department", "4"}} {
			p := pick(d, w.principals)
			p.grants = append(p.grants, &modelGrant{holder: p, role: w.roles[0], modelPlace: outer})
		}
	}

	d.delegations(w)
	for _, p := range w.principals {
		p.suspended = d.chance(6)
		for _, g := range p.grants {
			g.revoked = g.source == nil && d.chance(10)
		}
	}
	clerk := &modelPrincipal{id: "99"}
	clerk.grants = []*modelGrant{{holder: clerk, role: w.role("clerk"), modelPlace: modelPlace{kind: "platform"}}}
	w.principals = append(w.principals, clerk)
}

// Only a delegator's sole grant over a place delegates, so that the model knows which one the kit chooses.
func (d dice) delegations(w *world) {
	borrower := &modelPrincipal{id: "8", human: true}
	if w.principals = append(w.principals, borrower); w.users == nil {
		borrower.grants = []*modelGrant{{holder: borrower, role: w.roles[1], modelPlace: modelPlace{"collection", "public.t0"}}}
	}
	for _, p := range w.principals {
		for tries, made := 0, 0; tries < 30 && made < 3; tries++ {
			g := &modelGrant{holder: pick(d, w.principals), role: pick(d, w.roles[:4]), modelPlace: d.place(w)}
			lenders := w.session(p, "").lenders(g.role, g.modelPlace)
			isInner := len(lenders) == 1 && lenders[0].ref != "" && lenders[0].modelPlace != g.modelPlace
			if isInner && d.chance(60) {
				g.holder = borrower // who has nothing else, so that this decides
			}
			if len(lenders) != 1 || !isInner && d.chance(60) || g.holder == p || g.role.isForHumans && !g.holder.human {
				continue
			}
			g.source = &lenders[0]
			for _, direct := range p.grants {
				if !g.source.isMembership && direct.source == nil && direct.role == g.source.role && direct.modelPlace == g.source.modelPlace {
					g.source = direct
				}
			}
			g.holder.grants, made = append(g.holder.grants, g), made+1
		}
	}
}

// writes draws what a session might try with a stored row, and a new row.
func (d dice) writes(w *world, m *modelTable, row writeRow) (writes []modelWrite) {
	fresh := d.changed(m, m.defaults(), pick(d, []int{30, 100}))
	if m == w.users && d.chance(30) {
		fresh["id"] = pick(d, w.principals).id
	}
	changes := []writeChange{{row, nil}, {row, d.changed(m, row, 20)}, {row, d.changed(m, row, 20)}, {row, d.changed(m, row, 50)}, {nil, fresh}}
	if row["accepted"] != "" {
		changes = append(changes, writeChange{row, row.with("accepted", d.oneOf("true", "false"))})
	}
	for _, c := range changes {
		// The lifecycle's own rules are tested elsewhere.
		if _, hasState := c.after["state"]; hasState && c.before == nil {
			c.after["state"] = "draft"
		} else if hasState && (c.before["state"] != "draft" || c.after["state"] != "open") {
			c.after["state"] = c.before["state"]
		}
		if c.before != nil || m.row(c.after["id"]) == nil {
			writes = append(writes, modelWrite{table: m, writeChange: c})
		}
	}
	return writes
}
