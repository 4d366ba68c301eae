package invariants

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/tests/harness"
	"github.com/pgcharter/pgcharter/tests/project"
)

const writeItemColumns = `id int NOT NULL, part int NOT NULL, home text, status text, iban text DEFAULT 'none', size text, note text`

const writeShuffled = `
CREATE TABLE item_4 (note text, gone int, size text, iban text DEFAULT 'none', status text, home text, part int NOT NULL, id int NOT NULL);
ALTER TABLE item_4 DROP gone;`

const writePartitions = writeShuffled + `
CREATE TABLE item_1 PARTITION OF item FOR VALUES IN (1);
CREATE TABLE item_23 PARTITION OF item FOR VALUES IN (2, 3) PARTITION BY LIST (part);
CREATE TABLE item_2 PARTITION OF item_23 FOR VALUES IN (2);
CREATE TABLE item_3 PARTITION OF item_23 FOR VALUES IN (3);
ALTER TABLE item ATTACH PARTITION item_4 FOR VALUES IN (4);
CREATE TABLE item_5 PARTITION OF item DEFAULT;`

// The rows of part 1 are in item itself.
const writeHeirs = writeShuffled + `
CREATE TABLE item_2 () INHERITS (item);
CREATE TABLE item_3 () INHERITS (item_2);
ALTER TABLE item_4 INHERIT item;
CREATE TABLE item_5 (extra text) INHERITS (item);`

const writeDocPartitions = ` PARTITION BY LIST (id);
CREATE TABLE doc_listed PARTITION OF doc FOR VALUES IN ('mine', 'hidden', 'paid_doc', 'renamed');
CREATE TABLE doc_other (status text, dept text, id text NOT NULL);
ALTER TABLE doc ATTACH PARTITION doc_other DEFAULT`

const writeFunctions = `
CREATE FUNCTION public.run_errand() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN EXECUTE NEW.sql; RETURN NULL; END $$;
CREATE FUNCTION public.run_owners_errand() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$ BEGIN EXECUTE NEW.sql; RETURN NULL; END $$;
CREATE FUNCTION public.follow_up() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE sql text := current_setting('app.follow_up');
BEGIN
    PERFORM set_config('app.follow_up', '', true);
    IF sql <> '' THEN EXECUTE sql; END IF;
    RETURN NULL;
END $$;
CREATE FUNCTION public.rewrite() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN RETURN jsonb_populate_record(NEW, current_setting('app.rewrite')::jsonb); END $$;
CREATE TABLE public.errand (sql text);
CREATE TABLE public.owners_errand (sql text);
CREATE TRIGGER run BEFORE INSERT ON public.errand FOR EACH ROW EXECUTE FUNCTION public.run_errand();
CREATE TRIGGER run AFTER INSERT ON public.owners_errand FOR EACH ROW EXECUTE FUNCTION public.run_owners_errand();
GRANT INSERT ON public.errand, public.owners_errand TO PUBLIC;`

// Triggers fire in the order of their names, so these are the last before a write and the first after it.
const writeOwnTriggers = `
CREATE TRIGGER zz_rewrite BEFORE INSERT OR UPDATE ON %[1]s FOR EACH ROW
    WHEN (current_setting('app.rewrite', true) <> '') EXECUTE FUNCTION public.rewrite();
CREATE TRIGGER "A_follow_up" AFTER INSERT OR UPDATE OR DELETE ON %[1]s FOR EACH ROW
    WHEN (current_setting('app.follow_up', true) <> '') EXECUTE FUNCTION public.follow_up();`

// A cascade from mirror can make any change, and one from pin sets a column to NULL. Postgres runs a deferred key's
// actions at once but checks it only at commit, which never comes, so these keys hinder no other way to write.
const writeRoutes = `
CREATE TABLE mirror (id int, part int, home text, status text, iban text, size text, note text, UNIQUE (id, part, home, status, iban, size, note));
CREATE TABLE pin (id int, value text, UNIQUE (id, value));
INSERT INTO mirror SELECT * FROM item;
INSERT INTO pin SELECT id, unnest(ARRAY[home, status, iban, note]) FROM item;
ALTER TABLE item
    ADD FOREIGN KEY (id, part, home, status, iban, size, note) REFERENCES mirror (id, part, home, status, iban, size, note)
        ON UPDATE CASCADE ON DELETE CASCADE INITIALLY DEFERRED,
    ADD FOREIGN KEY (id, home) REFERENCES pin (id, value) ON DELETE SET NULL (home) INITIALLY DEFERRED,
    ADD FOREIGN KEY (id, status) REFERENCES pin (id, value) ON DELETE SET NULL (status) INITIALLY DEFERRED,
    ADD FOREIGN KEY (id, iban) REFERENCES pin (id, value) ON DELETE SET NULL (iban) INITIALLY DEFERRED,
    ADD FOREIGN KEY (id, note) REFERENCES pin (id, value) ON DELETE SET NULL (note) INITIALLY DEFERRED;
CREATE VIEW invokers_view WITH (security_invoker) AS SELECT * FROM item;
CREATE VIEW owners_view AS SELECT * FROM item;
GRANT SELECT, INSERT, UPDATE, DELETE ON mirror, pin, invokers_view, owners_view TO PUBLIC;`

// stored shows every row to a writer whose transaction is still open.
const writeStored = `
CREATE FUNCTION %[1]s.stored() RETURNS text LANGUAGE plpgsql STABLE SECURITY DEFINER AS $$
BEGIN RETURN (SELECT string_agg(item::text, ' ') FROM %[1]s.item); END $$;`

func (k writeKind) parent() string { return []string{"", "doc", "folder"}[k.depth] }

func (k writeKind) schema() string {
	sql := fmt.Sprintf(`CREATE SCHEMA %[1]s; GRANT USAGE ON SCHEMA %[1]s TO PUBLIC; SET search_path = %[1]s;`, k.name) + k.parentsSchema()
	sql += `CREATE TABLE item (` + writeItemColumns
	if !k.keyless {
		sql += `, PRIMARY KEY (` + k.key() + `)`
	}
	if k.depth > 0 {
		sql += `, FOREIGN KEY (home) REFERENCES ` + k.parent() + ` ON UPDATE CASCADE ON DELETE CASCADE`
	}
	tables := []string{"item"}
	switch {
	case k.partitioned:
		sql += `) PARTITION BY LIST (part);` + writePartitions
	case k.inherited:
		sql += `);` + writeHeirs
		tables = append(tables, "item_2", "item_3", "item_4", "item_5")
	default:
		sql += `);`
	}
	seed := k.seed()
	for _, id := range slices.Sorted(maps.Keys(seed)) {
		table := "item"
		if part := seed[id]["part"]; k.inherited && part != "1" {
			table += "_" + part
		}
		sql += writePlain(table, writeChange{after: seed[id]}) + ";\n"
	}
	for _, table := range tables {
		sql += fmt.Sprintf(writeOwnTriggers, table)
	}
	return sql + writeRoutes
}

func (k writeKind) parentsSchema() string {
	if k.depth == 0 {
		return ""
	}
	sql := `CREATE TABLE doc (id text PRIMARY KEY, dept text, status text)`
	if k.partitionedParent {
		sql += writeDocPartitions
	}
	sql += `; CREATE TABLE folder (id text PRIMARY KEY, doc_id text REFERENCES doc ON UPDATE CASCADE ON DELETE CASCADE, status text);`
	for _, id := range slices.Sorted(maps.Keys(writeHomes)) {
		home, folderState := writeHomes[id], "open"
		if home.frozenFolder {
			folderState = "paid"
		}
		sql += fmt.Sprintf(`INSERT INTO doc VALUES ('%s', '%s', '%s');`, id, home.dept, home.state)
		if k.depth == 2 {
			sql += fmt.Sprintf(`INSERT INTO folder VALUES ('%[1]s', '%[1]s', '%s');`, id, folderState)
		}
	}
	return sql
}

const writeRoles = `
roles:
  viewer: {permissions: [{verb: view, resource: work}]}
  drafter: {permissions: [{verb: view, resource: work}, {verb: edit, resource: work, draft_only: true}]}
  editor: {permissions: [{verb: [view, edit], resource: work}]}
  approver: {holder: human, permissions: [{verb: [view, approve], resource: work}]}
`

const writeApproval = `, approval: {columns: {iban: low}, insert: {rule: low, when: size = 'large'},
    update: {rule: low, when: size = 'huge'}, delete: {rule: low, when: size = 'large'}}`

func writeLifecycle(gates writeGates) string {
	var moves []string
	for move, gated := range writeMoves {
		approval := ""
		if gated && gates != writeNoGates {
			approval = ", approval: low"
		}
		moves = append(moves, fmt.Sprintf("{from: %s, to: %s%s}", move[0], move[1], approval))
	}
	slices.Sort(moves)
	return "lifecycle: {column: status, draft: [draft], frozen: [paid], transitions: [" + strings.Join(moves, ", ") + "]}"
}

func (k writeKind) charter() string {
	entry := func(table, access string, gates writeGates) string {
		if gates == writeAllGates {
			access += writeApproval
		}
		return fmt.Sprintf("  %s.%s: {delete: edit, %s, %s}\n", k.name, table, access, writeLifecycle(gates))
	}
	under := func(table, via string) string {
		return fmt.Sprintf("parent: {table: %s.%s, via: %s}", k.name, table, via)
	}
	if k.depth == 0 {
		return entry("item", "scopes: {department: home}", k.gates)
	}
	tables := entry("doc", "scopes: {department: dept}", writeNoGates) + entry("item", under(k.parent(), "home"), k.gates)
	if k.depth == 2 {
		tables += entry("folder", under("doc", "doc_id"), writeNoGates)
	}
	return tables
}

func (a writeActor) grants() (grants []string) {
	roles := map[writeRight]string{writeViews: "viewer", writeEditsDrafts: "drafter", writeEdits: "editor"}
	for dept, right := range a.rights {
		if right != writeNothing {
			grants = append(grants, roles[right]+" department "+dept)
		}
	}
	return grants
}

// writeLogins names the logins that writeWorld made.
var writeLogins = map[string]string{}

// writeWorld has every kind of table, so that the charter is generated once.
var writeWorld = project.Kit.Extend(func(t testing.TB, db *harness.DB) {
	var schema, tables, stored strings.Builder
	var rights, views []string
	for _, k := range writeKinds {
		schema.WriteString(k.schema())
		tables.WriteString(k.charter())
		fmt.Fprintf(&stored, writeStored, k.name)
		rights = append(rights, k.name+".item: [create, read, update, delete]")
		views = append(views, k.name+".owners_view")
	}
	service := db.UniqueName("loader")
	project.New(t, db, writeFunctions+schema.String(), fmt.Sprintf("%stables:\n%sservices: {%s: {tables: {%s}}}\ntrusted: {views: [%s]}\n",
		writeRoles, &tables, service, strings.Join(rights, ", "), strings.Join(views, ", "))).Apply(t)
	db.Owner(t).Run(t, stored.String())

	writeLogins["owner"] = db.OwnerName
	writeLogins["service"] = db.Login(t, "service", service).Name
	writeLogins["gateway"] = project.Gateway(t, db, "anyone").Name
	writeLogins["editor"] = project.Human(t, db, "editor", writeEditor.grants()...).Name
	writeLogins["drafter"] = project.Agent(t, db, "drafter", writeDrafter.grants()...).Name
})
