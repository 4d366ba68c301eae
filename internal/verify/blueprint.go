package verify

import (
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/kitbuild"
	"github.com/pgcharter/pgcharter/internal/kitversion"
	"github.com/pgcharter/pgcharter/internal/migration"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/migrations"
	kitsource "github.com/pgcharter/pgcharter/sql"
)

// blueprint is what the database should hold. It is read off the statements that build it, the kit's
// and the lock's, so there is no second list to keep in step.
type blueprint struct {
	things   []*thing // in the order in which they can be created
	byKey    map[key]*thing
	grants   map[key][]wantedGrant // by key.asRelation
	routines map[string]*routine   // the kit's, by name
	profiles map[string]bool       // the roles of observers and services

	typeName func(spelling string) string
}

// thing is one object that a statement creates.
type thing struct {
	key
	statement string          // for the kit's
	object    *compile.Object // for the lock's
	routine   *routine        // for a function
}

// privilege is on a whole object, unless it has a Column.
type privilege struct{ Role, Privilege, Column string }

// wantedGrant is a privilege that a statement grants.
type wantedGrant struct {
	privilege
	object *compile.Object // nil for the kit's
}

func readBlueprint(lock *migration.Lock, kit int, types *typeNames) (*blueprint, error) {
	b := &blueprint{
		byKey: map[key]*thing{}, grants: map[key][]wantedGrant{}, routines: map[string]*routine{}, profiles: map[string]bool{},
		typeName: types.name,
	}
	if err := b.readKit(kit); err != nil {
		return nil, err
	}
	for i := range lock.Objects {
		switch object := &lock.Objects[i]; object.Kind {
		case compile.KindRole:
			b.profiles[object.Name] = true
		case compile.KindRow: // checkRows reads these
		default:
			b.read(object.Create.String(), object)
		}
	}
	return b, types.err
}

// readKit reads an older version off its migrations. That gives each function as the version has it,
// but also whatever a migration dropped.
func (b *blueprint) readKit(version int) error {
	if version < migrations.Latest() {
		for step := 1; step <= version; step++ {
			up, _ := kitversion.Sections(kitversion.Migration(step))
			b.read(up, nil)
		}
		return nil
	}
	files, err := kitbuild.Source(kitsource.FS)
	for _, file := range files {
		b.read(file.SQL, nil)
	}
	return err
}

func (b *blueprint) read(script string, object *compile.Object) {
	for p := range statements(script) {
		t := &thing{object: object}
		if object == nil {
			t.statement = p.text()
		}
		if p.take("grant") {
			b.readGrant(p, object)
		} else if p.take("create") && b.readCreate(p, t) {
			b.things, b.byKey[t.key] = append(b.things, t), t
		}
	}
}

func (b *blueprint) readCreate(p phrase, t *thing) bool {
	p.take("or", "replace")
	p.take("constraint")
	p.take("unlogged")
	switch t.Kind = p.ident(); t.Kind {
	case kindSchema, kindTable, kindSequence, kindView:
		t.On = p.name()
	case kindPolicy, kindTrigger:
		t.Part = p.ident()
		p.until("on")
		t.On = p.name()
	case kindFunction, "procedure":
		t.Kind, t.On = kindFunction, p.name()
		t.routine = readRoutine(p)
		types := make([]string, len(t.routine.parameters))
		for i, parameter := range t.routine.parameters {
			types[i] = b.typeName(parameter.dataType)
		}
		t.Part = strings.Join(types, ", ")
		if t.On.Schema == kitSchema {
			b.routines[t.On.Name] = t.routine
		}
	default:
		return false
	}
	return true
}

func (b *blueprint) readGrant(p phrase, object *compile.Object) {
	privileges, kind := p.until("on").list(), kindTable
	switch {
	case p.take("schema"):
		kind = kindSchema
	case p.take("function"), p.take("procedure"):
		kind = kindFunction
	case p.take("table"), p.take("sequence"):
	}

	for _, target := range p.until("to").list() {
		on := key{Kind: kind, On: target.name()}
		var types []string
		for _, argument := range target.arguments() {
			types = append(types, b.typeName(argument.text()))
		}
		on.Part = strings.Join(types, ", ")
		for _, grantee := range p.list() {
			role := catalog.Public
			if !grantee.take("public") {
				role = grantee.ident()
			}
			for _, what := range privileges {
				name := strings.ToUpper(what.next().Text)
				columns := what.arguments()
				if columns == nil {
					columns = []phrase{{}}
				}
				for _, column := range columns {
					b.grants[on] = append(b.grants[on], wantedGrant{privilege{role, name, column.ident()}, object})
				}
			}
		}
	}
}

// hasSchemaOf reports whether the thing is, or is in, a schema that pgcharter creates.
func (b *blueprint) hasSchemaOf(k key) bool { return b.byKey[schemaKey(k.schema())] != nil }

// rebuild returns the statements that put a thing right, whether it is changed or missing.
func (b *blueprint) rebuild(t *thing, exists bool) []string {
	if o := t.object; o != nil {
		switch {
		case t.Kind == kindSchema:
			return append([]string{o.Restore().String()}, b.regrant(t)...)
		case o.Replaces:
			return []string{o.Restore().String(), hideGuards(t)}
		}
		return []string{o.Restore().String()}
	}

	if exists && (t.Kind == kindFunction || t.Kind == kindView) {
		return []string{"CREATE OR REPLACE " + strings.TrimPrefix(strings.TrimPrefix(t.statement, "CREATE "), "OR REPLACE ")}
	}
	if exists {
		return []string{"DROP " + t.SQL(), t.statement}
	}
	all := []string{t.statement}
	if t.Kind == kindFunction {
		all = append(all, "REVOKE ALL ON "+t.SQL()+" FROM PUBLIC")
	}
	return append(all, b.regrant(t)...)
}

// objectsOf lists the lock's objects that make a thing, and those that grant it if it is gone.
func (b *blueprint) objectsOf(t *thing, exists bool) []*compile.Object {
	objects := []*compile.Object{t.object}
	if t.object != nil && !exists {
		for _, granted := range b.grants[t.asRelation()] {
			objects = append(objects, granted.object)
		}
	}
	return objects
}

func (b *blueprint) regrant(t *thing) []string {
	var all []string
	for _, granted := range b.grants[t.asRelation()] {
		all = append(all, grantSQL(t.key, granted.privilege))
	}
	return all
}

func hideGuards(t *thing) string {
	if t.Kind != kindFunction {
		return ""
	}
	return "SELECT charter.hide_guards()"
}

func grantSQL(on key, p privilege) string {
	return "GRANT " + p.SQL() + " ON " + on.asRelation().SQL() + " TO " + roleSQL(p.Role)
}

func roleSQL(role string) string {
	if role == catalog.Public {
		return role
	}
	return sqltext.Ident(role)
}
