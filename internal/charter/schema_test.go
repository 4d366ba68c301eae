package charter_test

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/charter"
)

const (
	schemaFile = "../../charter.schema.json"
	manualFile = "../../docs/charter.md"
)

func loadSchema(t *testing.T) *jsonschema.Schema {
	schema, err := jsonschema.NewCompiler().Compile(schemaFile)
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

// schemaKeys collects the schema of every key under its path.
func schemaKeys(schema *jsonschema.Schema, prefix string, keys map[string]*jsonschema.Schema) {
	for key, property := range schema.Properties {
		keys[prefix+key] = property
		schemaKeys(property, prefix+key+".", keys)
	}
	for pattern, property := range schema.PatternProperties {
		keys[prefix+strings.TrimPrefix(pattern.String(), "^")+"*"] = property
	}
	if entry, ok := schema.AdditionalProperties.(*jsonschema.Schema); ok {
		schemaKeys(entry, prefix+"*.", keys)
	}
	items, _ := schema.Items.(*jsonschema.Schema)
	for _, part := range slices.Concat(schema.AllOf, schema.AnyOf, []*jsonschema.Schema{schema.Ref, items}) {
		if part != nil {
			schemaKeys(part, prefix, keys)
		}
	}
}

func TestTheSchemaDescribesExactlyTheReadersKeys(t *testing.T) {
	keys := map[string]*jsonschema.Schema{}
	schemaKeys(loadSchema(t), "", keys)
	var paths []string
	for path, key := range keys {
		paths = append(paths, path)
		if key.Description == "" && (key.Ref == nil || key.Ref.Description == "") {
			t.Errorf("%s has no description", path)
		}
	}
	assertSame(t, sorted(paths), charter.KeyPaths())
}

func TestTheManualNamesEveryKey(t *testing.T) {
	manual := readFile(t, manualFile)
	for _, path := range charter.KeyPaths() {
		if key := path[strings.LastIndex(path, ".")+1:]; !strings.Contains(manual, "`"+key+"`") {
			t.Errorf("docs/charter.md lacks %s", path)
		}
	}
}

func validate(t *testing.T, schema *jsonschema.Schema, text string) error {
	var document map[string]any
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	asJSON, err := json.Marshal(document)
	if err != nil {
		t.Fatal(err)
	}
	instance, err := jsonschema.UnmarshalJSON(strings.NewReader(string(asJSON)))
	if err != nil {
		t.Fatal(err)
	}
	return schema.Validate(instance)
}

func TestTheReaderAndTheSchemaAcceptTheExamples(t *testing.T) {
	examples := []string{readFile(t, fullSample), readFile(t, sourcesSample), readFile(t, "preset_org.yaml"), readFile(t, "../../examples/teams/charter.yaml")}
	for _, block := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(readFile(t, manualFile), -1) {
		examples = append(examples, block[1])
	}
	schema := loadSchema(t)
	for _, text := range examples {
		parse(t, text)
		if err := validate(t, schema, text); err != nil {
			t.Errorf("%v\nin:\n%s", err, text)
		}
	}
}

func TestTheReaderAndTheSchemaRefuseTheSameSlips(t *testing.T) {
	schema := loadSchema(t)
	for _, text := range []string{
		"tabels: {}",
		"version: 2",
		"tables: {t: {class: chore}}",
		"tables: {t: {owner: }}",
		"tables: {t: {lifecycle: {column: s, draft: []}}}",
		"roles: {r: {permissions: [{verb: view}]}}",
		"rules: {r: [{role: president, holds: seat}]}",
		"rules: {r: [{holds: seat, count: 101}]}",
		"tables: {t: {approval: {update: []}}}",
		"tables: {t: {approval: {update: }}}",
		"tables: {t: {approval: {update: [[low]]}}}",
		"tables: {t: {approval: {columns: {c: [low, {when: c > 1}]}}}}",
		"tables: {t: {lifecycle: {column: s, draft: a, transitions: {from: a, to: b, approval: {rule: low, on_insert: false}}}}}",
		"rules: {r: {in_order: true}}",
		"ungated_rule: [low]",
		"ungated_rule:",
		"observers: {pg_ro: {}}",
		"principals: {table: users}",
		"principals: {table: users, id: id, active: }",
		"scopes: {row: }",
		"scopes: {team: {members: {table: m, principal: who, ref: team_id}}}",
		"scopes: {team: {members: {table: m, principal: who, ref: team_id, role: kind, roles: {}}}}",
		"scopes: {team: {within: {scope: team, table: t, ref: id}}}",
		"roles: {r: {permissions: [{verb: update, resource: work, columns: []}]}}",
	} {
		if _, err := charter.Parse("charter.yaml", []byte(text)); err == nil {
			t.Errorf("the reader accepts %s", text)
		}
		if validate(t, schema, text) == nil {
			t.Errorf("the schema accepts %s", text)
		}
	}
}
