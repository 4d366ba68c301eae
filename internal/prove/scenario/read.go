package scenario

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

var (
	actorKeys  = []string{"as", "service", "observer", "anonymous"}
	stepKeys   = slices.Concat(actorKeys, []string{"sql", "rows", "count", "error"})
	scopeKinds = []string{"collection", "department", "specialty", "domain", "company", "platform"}
	sqlState   = regexp.MustCompile(`^[0-9A-Z]{2}[0-9A-Z]{3}$`)

	// Nothing that starts with one of these words can end the transaction.
	statementWords = []string{
		"select", "with", "values", "table", "(", "insert", "update", "delete", "merge", "call", "do",
		"explain", "truncate", "lock", "create", "alter", "drop", "grant", "revoke",
	}
)

func (r *reader) readFile(node *yaml.Node) *File {
	f := r.fields(node, "the file", "version", "principals", "scenarios")
	if version := f["version"]; version != nil && r.text(version) != "1" {
		r.fail(version, "this program reads version 1 only", "upgrade pgcharter")
	}
	file := &File{}
	for _, p := range r.pairs(f["principals"], "principals") {
		file.Principals = append(file.Principals, r.readPrincipal(p))
	}
	lines := map[string]int{}
	for _, item := range r.list(f["scenarios"]) {
		s := r.readScenario(item)
		if line, isRepeat := lines[s.Name]; isRepeat && s.Name != "" {
			r.fail(item, fmt.Sprintf("the scenario on line %d has the same name", line), "rename one of them")
		}
		lines[s.Name] = item.Line
		file.Scenarios = append(file.Scenarios, s)
	}
	if len(file.Scenarios) == 0 && len(r.problems) == 0 {
		r.fail(node, "the file has no scenario", "list at least one under scenarios")
	}
	return file
}

func (r *reader) readPrincipal(p pair) Principal {
	f := r.fields(p.value, "a principal", "kind", "grants")
	who := Principal{ID: r.text(p.key), Pos: r.at(p.key), IsHuman: r.oneOf(f["kind"], "kind", []string{"human", "agent"}) != "agent"}
	for _, item := range r.list(f["grants"]) {
		who.Grants = append(who.Grants, r.readGrant(item))
	}
	return who
}

func (r *reader) readGrant(node *yaml.Node) Grant {
	f := r.fields(node, "a grant", "role", "scope", "ref")
	roles := []string{"president", "sovereign", "ai_council"}
	for _, role := range r.charter.Roles {
		if roles = append(roles, role.Code); role.Alias != "" {
			roles = append(roles, role.Alias)
		}
	}
	if node.Kind == yaml.MappingNode && (f["role"] == nil || f["scope"] == nil) {
		r.fail(node, "a grant needs role and scope", "write {role: staff, scope: department, ref: 1}")
	}
	kinds := slices.Clone(scopeKinds)
	for _, scope := range r.charter.Scopes {
		if !slices.Contains(kinds, scope.Name) {
			kinds = append(kinds, scope.Name)
		}
	}
	return Grant{Role: r.oneOf(f["role"], "role", roles), Scope: r.oneOf(f["scope"], "scope", kinds), Ref: r.text(f["ref"])}
}

func (r *reader) readScenario(node *yaml.Node) Scenario {
	before := len(r.problems)
	f := r.fields(node, "a scenario", append([]string{"name", "steps"}, stepKeys...)...)
	s := Scenario{Name: r.text(f["name"]), Pos: r.at(node)}
	if s.Name == "" && len(r.problems) == before {
		r.fail(node, "a scenario needs a name", "say in a few words what it shows")
	}
	if f["steps"] == nil {
		s.Steps = []Step{r.readStep(node, f, Step{}, len(r.problems) > before)}
		return s
	}

	for _, key := range stepKeys[len(actorKeys):] {
		if f[key] != nil {
			r.fail(f[key], key+" cannot stand beside steps", "move it into a step")
		}
	}
	usual := r.readActor(node, f)
	for _, item := range r.list(f["steps"]) {
		before := len(r.problems)
		step := r.fields(item, "a step", stepKeys...)
		s.Steps = append(s.Steps, r.readStep(item, step, usual, len(r.problems) > before))
	}
	if len(s.Steps) == 0 {
		r.fail(f["steps"], "steps is empty", "add a step")
	}
	return s
}

func (r *reader) readActor(node *yaml.Node, f fields) Step {
	if len(slices.DeleteFunc(slices.Clone(actorKeys), func(key string) bool { return f[key] == nil })) > 1 {
		r.fail(node, "a statement has one actor", "keep one of as, service, observer and anonymous")
	}
	if given := f["anonymous"]; given != nil && !strings.EqualFold(r.text(given), "true") {
		r.fail(given, "anonymous takes only true", "to act as a principal, write as")
	}
	services, observers := profileNames(r.charter)
	return Step{
		Principal:   r.text(f["as"]),
		IsAnonymous: f["anonymous"] != nil,
		Role:        cmp.Or(r.oneOf(f["service"], "service", services), r.oneOf(f["observer"], "observer", observers)),
	}
}

func profileNames(c *charter.Charter) (services, observers []string) {
	for _, service := range c.Services {
		services = append(services, service.Role)
	}
	for _, observer := range c.Observers {
		observers = append(observers, observer.Role)
	}
	return services, observers
}

// readStep does not call a key missing where one was misspelt.
func (r *reader) readStep(node *yaml.Node, f fields, usual Step, hasBadKey bool) Step {
	step := r.readActor(node, f)
	if !step.hasActor() {
		step = usual
	}
	step.Pos, step.SQL, step.Error = r.at(node), r.readSQL(f["sql"]), strings.ToUpper(r.text(f["error"]))
	if f["error"] != nil && (!sqlState.MatchString(step.Error) || !strings.ContainsAny(step.Error, "0123456789")) {
		r.fail(f["error"], fmt.Sprintf("%q is not a SQLSTATE", f["error"].Value), "write its five characters, such as 42501 or CH302")
	}
	if f["count"] != nil {
		count, err := strconv.ParseInt(r.text(f["count"]), 10, 64)
		if step.Count = &count; err != nil || count < 0 {
			r.fail(f["count"], "count takes a number of rows", "write 0 or more")
		}
	}
	if f["rows"] != nil {
		step.Rows = r.readRows(f["rows"])
	}

	expectsRows := f["count"] != nil || f["rows"] != nil
	switch {
	case f["error"] != nil && expectsRows:
		r.fail(node, "a statement that fails has no rows", "keep either error, or rows and count")
	case hasBadKey:
	case !step.hasActor():
		r.fail(node, "nobody is named to run this", "add as, service, observer or anonymous: true")
	case f["sql"] == nil:
		r.fail(node, "there is no statement", "add sql")
	case f["error"] == nil && !expectsRows:
		r.fail(node, "nothing is expected of this statement", "add rows, count or error")
	}
	return step
}

func (r *reader) readRows(node *yaml.Node) [][]*string {
	rows := [][]*string{}
	for _, item := range r.list(node) {
		cells := []*yaml.Node{item}
		if item.Kind == yaml.SequenceNode {
			cells = r.list(item)
		}
		values := make([]*string, len(cells))
		for i, cell := range cells {
			if !isNull(cell) {
				values[i] = new(r.text(cell))
			}
		}
		rows = append(rows, values)
	}
	return rows
}

func (r *reader) readSQL(node *yaml.Node) string {
	var statements []string
	for piece := range sqlparse.Split(r.text(node), nil) {
		if piece.Kind != sqlparse.CommentPiece {
			statements = append(statements, piece.Text)
		}
	}
	switch {
	case node == nil || node.Kind != yaml.ScalarNode:
		return ""
	case len(statements) != 1:
		r.fail(node, fmt.Sprintf("sql holds %d statements", len(statements)), "give each step exactly one")
		return ""
	}
	if first := sqlparse.Tokens(statements[0])[0]; !first.Is(statementWords...) {
		r.fail(node, fmt.Sprintf("a scenario cannot run %q", first.Text), "it runs queries, writes, calls and DDL, and cannot end its transaction or change its session")
	}
	return statements[0]
}
