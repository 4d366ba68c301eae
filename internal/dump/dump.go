// Package dump takes an application's own statements out of pg_dump's script of a governed database.
//
// A schema-only dump has the kit's tables without their rows, and often no grants. So what pgcharter
// made is left out, to be built again from its source.
package dump

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/lint/script"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

const dumpAgain = "make it with pg_dump --schema-only --no-owner"

// Read returns the text of a dump.
func Read(path string) (string, error) {
	data, err := textfile.ReadBytes(path, textfile.MaxBytes)
	if err != nil {
		return "", err
	}
	if bytes.HasPrefix(data, []byte("PGDMP")) {
		return "", diag.Problems{{Pos: diag.Pos{File: path}, Cause: "this is an archive, not SQL", Fix: dumpAgain}}
	}
	return textfile.Decode(path, data)
}

// Own returns the statements that are not about the kit, the built objects, or what isLeftOut names, fit to run inside a
// transaction. isLeftOut gets a schema and a name in it, or no name for the schema itself.
func Own(path, text string, built []compile.Object, isLeftOut func(schema, name string) bool) (string, error) {
	f := filter{isLeftOut: isLeftOut, schemas: []string{model.KitSchema, compile.GuardSchema, compile.PageSchema}, triggers: map[string]bool{}}
	for _, number := range "12345678" {
		f.schemas = append(f.schemas, model.KitSchema+"_plan_"+string(number))
	}
	for _, o := range built {
		if o.Kind == compile.KindView {
			f.views = append(f.views, o.Name)
		}
	}

	source := &model.Source{Name: path, Text: text}
	s := script.Read(source)
	if len(s.Unchecked) > 0 {
		return "", diag.Problems{{Pos: s.Unchecked[0].At.Pos(), Cause: s.Unchecked[0].Reason}}
	}
	var own strings.Builder
	hasObjects := false
	for _, piece := range s.Statements {
		st := statement(slices.DeleteFunc(sqlparse.Tokens(piece.Text), func(t sqlparse.Token) bool { return t.Kind == sqlparse.Comment }))
		if cause, fix := f.obstacle(st); cause != "" {
			return "", diag.Problems{{Pos: model.Place{Source: source, Offset: piece.Start}.Pos(), Cause: cause, Fix: fix}}
		}
		switch {
		case sessionOnly.MatchString(piece.Text) || f.isOurs(st):
		case st[0].Is("set") && len(st) > 1 && !st[1].Is("local", "session", "constraints", "transaction"):
			own.WriteString("SET LOCAL" + piece.Text[len("SET"):] + ";\n\n") // the runner goes on in this session
		case createsSchema.MatchString(piece.Text): // the folder may assume it
			own.WriteString(createsSchema.ReplaceAllString(piece.Text, "CREATE SCHEMA IF NOT EXISTS ") + ";\n\n")
		default:
			own.WriteString(piece.Text + ";\n\n")
			hasObjects = hasObjects || st[0].Is("create")
		}
	}
	if !hasObjects {
		return "", diag.Problems{{Pos: diag.Pos{File: path}, Cause: "this file creates nothing of yours", Fix: dumpAgain}}
	}
	return strings.TrimSpace(own.String()), nil
}

// sessionOnly are the settings that a migration must not take over. Older servers do not even know transaction_timeout.
var sessionOnly = regexp.MustCompile(`^SET (\w+_timeout|client_encoding|client_min_messages|row_security) |^SELECT pg_catalog\.set_config\('search_path', '', false\)$`)

var createsSchema = regexp.MustCompile(`^CREATE SCHEMA (IF NOT EXISTS )?`)

type filter struct {
	isLeftOut func(schema, name string) bool
	schemas   []string
	views     []string
	triggers  map[string]bool // ours, as they come by
}

// obstacle says why a statement cannot go into a migration.
func (f *filter) obstacle(st statement) (cause, fix string) {
	subject := st.subject()
	switch {
	case st[0].Is("copy", "insert") && slices.Contains(f.schemas, subject.Schema):
		return "this dump has the kit's rows, which would be left out", dumpAgain + "; a whole dump is restored as it is"
	case st[0].Is("copy") && !f.isLeftOut(subject.Schema, subject.Name):
		return "a migration cannot hold COPY data", "dump the rows with --inserts"
	case st[0].Is("drop", "begin", "commit") || st[0].Is("create") && len(st) > 1 && st[1].Is("database"):
		return "a dump of the schema has no such statement", dumpAgain + ", without --clean or --create"
	}
	return "", ""
}

var generatedTrigger = regexp.MustCompile(`^[~!]?charter_`)

func (f *filter) isOurs(st statement) bool {
	subject := st.subject()
	if st[0].Is("select", "do", "call") || len(st) > 1 && st[1].Is("publication") {
		return false
	}
	if slices.Contains(f.schemas, subject.Schema) || slices.Contains(f.views, subject.String()) || f.isLeftOut(subject.Schema, subject.Name) {
		return true
	}
	trigger := st.nameAfter("trigger")
	if call := slices.IndexFunc(st, func(t sqlparse.Token) bool { return t.Is("execute") }); call > 0 && st[0].Is("create") && trigger != "" {
		f.triggers[trigger] = generatedTrigger.MatchString(trigger) && slices.Contains(f.schemas, st[call:].subject().Schema)
	}
	return f.triggers[trigger] || compile.IsOurPolicy(st.nameAfter("policy")) || st.nameAfter("extension") == "pgcharter"
}

// statement is tokens without comments.
type statement []sqlparse.Token

// subject is the first name with a schema, which in pg_dump's statements is the object or its table. For a statement
// about a schema, it has only that.
func (st statement) subject() sqltext.Name {
	for i := 1; i < len(st)-1; i++ {
		if st[i].Is(".") {
			return sqltext.Name{Schema: st[i-1].Name(), Name: st[i+1].Name()}
		}
	}
	if st.nameAfter("extension") != "" {
		return sqltext.Name{}
	}
	return sqltext.Name{Schema: st.nameAfter("schema")}
}

// nameAfter is what follows a keyword that comes before any parenthesis or query.
func (st statement) nameAfter(keyword string) string {
	for i := 0; i < len(st) && !st[i].Is("(", "as"); i++ {
		if !st[i].Is(keyword) {
			continue
		}
		if name := slices.IndexFunc(st[i+1:], func(t sqlparse.Token) bool { return !t.Is("if", "not", "exists") }); name >= 0 {
			return st[i+1+name].Name()
		}
	}
	return ""
}
