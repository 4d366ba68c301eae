package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Guards are AFTER ROW triggers, which Postgres fires however a row is written, and which see it as it was
// finally stored (AC11). A trigger's WHEN lets by the rows that cannot break a rule, so most edits call no function.

// guard is one generated trigger function. In its body the old row is o, and the new one n.
type guard struct {
	Job, Body string
	// ComparesValues pins the settings with which a client could change how a value prints or a condition comes out.
	ComparesValues bool
	// IsRecorder says that it refuses nothing and only prints rows, for which fewer settings are pinned.
	IsRecorder bool
	// IsStable has it read the database as it was when the statement began, rights included.
	IsStable   bool
	IsOnOthers bool // see trigger
	Firings    []firing
	// First are firings that come before the user's own AFTER triggers.
	First []firing
	// Early are the writes that it also judges first of all BEFORE triggers, on the row as the statement gives it.
	Early []firing
	// TellsClients lists the operations whose triggers come in pairs, so that an argument tells it when no client made the write.
	TellsClients []string
	// PrecedesCascades has it judge a delete twice, and first before foreign keys remove what it reads.
	PrecedesCascades bool
}

// firing says for which rows of one operation a guard runs. An empty condition means every row.
type firing struct {
	operation string
	when      string
	looseWhen string // no narrower than when, and naming no column
}

func (f firing) and(condition string) firing {
	return firing{f.operation, both(condition, f.when), both(condition, f.looseWhen)}
}

// addGuards adds all the triggers that hold a table's rows. They fire in the order of their names, so "access" answers
// before "rules", and a tilde puts both after the user's own triggers, whose work a gate's condition may read.
func (cc *compiler) addGuards(t *table) {
	var names []string
	for _, g := range append([]guard{cc.accessGuard(t), t.rulesGuard(), t.historyGuard()}, t.sourceGuards(true)...) {
		if len(g.Firings)+len(g.First) > 0 {
			names = append(names, cc.addGuard(t, g)...)
		}
	}
	if t.found.IsPartitioned {
		cc.addMoveTriggers(t)
	}

	const beforeWrites = "BEFORE INSERT OR UPDATE OR DELETE"
	cc.addTrigger(trigger{Name: "charter_guarded", Table: t.Name, Event: beforeWrites, Function: "charter.require_guards(" + sqltext.Literals(names) + ")"})
	cc.addTrigger(trigger{Name: "charter_named", Table: t.Name, Event: beforeWrites, Function: "charter.require_names()"})
	if t.isReadByGates {
		cc.addTrigger(trigger{Name: "charter_watched", Table: t.Name, Event: beforeWrites, Function: "charter.touch_table(" + t.Resource() + ")"})
	}
	cc.addTrigger(trigger{Name: "charter_truncate", Table: t.Name, Event: "BEFORE TRUNCATE", Function: "charter.refuse_truncate()"})
	if len(t.sources) > 0 {
		cc.addEmptiedTrigger(t, true)
	}
}

// addGuard returns the names of the guard's triggers.
func (cc *compiler) addGuard(t *table, g guard) (triggers []string) {
	name := guardFunction(t.Name, g.Job)
	g.ComparesValues = g.ComparesValues || t.found.IsPartitioned // a row that moves travels as text
	cc.add(object(Object{Kind: KindFunction, Name: name.String(), Table: t.Name, Replaces: true}, "function",
		struct {
			guard
			Name sqltext.Name
		}{g, name}))

	add := func(prefix, timing string, f firing, argument string) {
		tr := trigger{
			Name: prefix + "charter_" + g.Job + "_" + f.operation, Table: t.Name, Event: timing + " " + strings.ToUpper(f.operation),
			EachRow: true, When: f.when, Function: name.SQL() + "()", IsOnOthers: g.IsOnOthers,
		}
		if argument != "" {
			tr.Name, tr.Function = tr.Name+"_"+argument, name.SQL()+"('"+argument+"')"
		}
		cc.addPinningTrigger(tr, f.looseWhen)
		triggers = append(triggers, tr.Name)
	}
	addAll := func(prefix, timing string, firings []firing) {
		for _, f := range firings {
			if slices.Contains(g.TellsClients, f.operation) && (timing == "AFTER" || f.operation == "update") {
				add(prefix, timing, f.and(t.isClients()), "")
				indirect := firing{f.operation, isNested, isNested}
				if f.operation == "insert" { // of which only some are judged
					indirect = f
				}
				add(prefix, timing, indirect.and("NOT "+t.isClients()), "indirect")
			} else {
				add(prefix, timing, f, "")
			}
			if g.PrecedesCascades && f.operation == "delete" {
				add("!", timing, f, "") // sorts before RI_ConstraintTrigger
			}
		}
	}
	addAll("!", "AFTER", g.First)
	addAll("~", "AFTER", g.Firings)
	addAll("!", "BEFORE", g.Early)
	return triggers
}

func guardFunction(table sqltext.Name, job string) sqltext.Name {
	return sqltext.Name{Schema: GuardSchema, Name: sqltext.Fit("", guardStem(table), "_"+job)}
}

// helper is a generated function that answers yes or no with the owner's rights.
type helper struct {
	Name             sqltext.Name
	Parameters, Body string
	Signature        string // the parameters without their names
	IsStable         bool
	IsForPolicies    bool // charter.hide_guards knows these by their names
}

// addHelper has one that takes whole rows made again after a detach, so that open sessions forget the columns' old types.
func (cc *compiler) addHelper(h helper, t *table) {
	o := object(Object{Kind: KindFunction, Name: h.Name.String(), Table: t.Name, Replaces: true}, "helper", h)
	if strings.Contains(h.Parameters, "n anyelement") {
		o.Pins, o.Unpinned = t.lineage(), append(SQL{"-- Stays while the table is detached."}, o.Create...)
	}
	cc.add(o)
}

// guardStem is short for a table in public. The hash keeps a_b.c, a.b_c and public.a_b_c apart.
func guardStem(name sqltext.Name) string {
	if name.Schema == "public" {
		return name.Name
	}
	return name.Schema + "_" + name.Name + "_" + sqltext.ShortHash(name.String())
}

func (cc *compiler) addGuardSchema() {
	if len(cc.tables)+len(cc.ungoverned) > 0 {
		cc.heading = "The schema for generated trigger functions."
		cc.add(object(Object{Kind: KindSchema, Name: GuardSchema}, "schema", GuardSchema))
	}
}

// guarded is what every guard's template knows of its table.
type guarded struct {
	Table         sqltext.Name
	Resource      string
	IsPartitioned bool
}

func (t *table) guarded() guarded { return guarded{t.Name, t.Resource(), t.found.IsPartitioned} }

// movesRows is true once an update of this transaction may have moved a row between partitions.
const movesRows = "pg_catalog.current_setting('charter.moves_rows', true) = 'on'"

// addMoveTriggers lets the kit pair the delete and the insert that a move between partitions is made of.
func (cc *compiler) addMoveTriggers(t *table) {
	// A key holds every column that a later partition could be divided by.
	names := slices.Clone(t.found.Key)
	for _, part := range append(cc.catalog.Descendants(t.found), t.found) {
		names = append(names, part.PartitionColumns...)
	}
	slices.Sort(names)
	mayMove := differ("OLD", "NEW", slices.DeleteFunc(t.columns(names), func(c *column) bool { return c.IsComputed }))

	track := func(name, event, when string) trigger {
		return trigger{Name: name, Table: t.Name, Event: event, EachRow: true, When: when, Function: "charter.track_move(" + t.Resource() + ")"}
	}
	// These names sort after those of the user's triggers, which may change the row, and the AFTER ones after the guards.
	cc.addPinningTrigger(track("~charter_move", "BEFORE UPDATE", mayMove), "")
	cc.addPinningTrigger(track("~charter_stay", "AFTER UPDATE", mayMove), "")
	cc.addTrigger(track("~charter_settle", "AFTER INSERT", movesRows))
	cc.addTrigger(trigger{Name: "charter_moves_end", Table: t.Name, Event: "AFTER UPDATE", Function: "charter.track_move()"})
}

// ancestry is what a guard needs to visit the rows above its own. In it r names the old or the new parent, and
// the rows above are p1, p2 and so on.
type ancestry struct {
	Old, New string // the columns that name the parent
	Moved    string
	Steps    []ancestorStep
	Changing []ancestorStep // up to the highest that has a lifecycle
}

type ancestorStep struct {
	Table     sqltext.Name
	Row       string
	Condition string
}

func (t *table) ancestry() *ancestry {
	via := t.viaColumns()
	links := t.linksFromLoop()
	var old, updated []string
	for i, c := range via {
		old, updated = append(old, c.of("o")+" AS "+links[0].via[i].Name), append(updated, c.of("n"))
	}
	a := &ancestry{Old: strings.Join(old, ", "), New: strings.Join(updated, ", "), Moved: differ("o", "n", via)}
	below := "r"
	for i, l := range links {
		a.Steps = append(a.Steps, ancestorStep{l.parent.Name, ancestorRow(i), l.condition("p", below)})
		if l.parent.state != nil {
			a.Changing = a.Steps
		}
		below = ancestorRow(i)
	}
	return a
}

// linksFromLoop is links, starting at r. Its fields are numbered, since not every name can be written as a field of a record.
func (t *table) linksFromLoop() []*link {
	links := t.links()
	first := *links[0]
	first.via = slices.Clone(first.via)
	for i, c := range first.via {
		field := *c.Column
		field.Name = fmt.Sprintf("via_%d", i+1)
		first.via[i] = column{&field}
	}
	links[0] = &first
	return links
}

// isNotIn is true for NULL too.
func (c column) isNotIn(row string, values []string) string {
	return fmt.Sprintf("(%s) IS NOT TRUE", c.in(row, values))
}
