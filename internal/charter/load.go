package charter

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/pgcharter/pgcharter/internal/textfile"
)

// Version is the newest version of the file format that this reader knows.
const Version = 1

// DefaultMigrations is the goose folder of a charter that names none.
const DefaultMigrations = "db/migrations"

// Load reads the charter at path. An error is a diag.Problems, as with Parse, unless the operating
// system could not read the file.
func Load(path string) (*Charter, error) {
	data, err := textfile.ReadBytes(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse reads a charter; name is its path, for messages and as the base of its folders.
//
// The error is a diag.Problems with everything that is wrong. Beside it comes the model without the bad
// entries, so that a later stage can add its own problems in the same run; nothing may be generated from
// that model. The model is nil when the file cannot be read as a charter at all.
func Parse(name string, data []byte) (*Charter, error) {
	if err := textfile.CheckSize(name, int64(len(data)), MaxBytes); err != nil {
		return nil, err
	}
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	root, err := parseDocument(name, text)
	if err != nil {
		return nil, err
	}
	r := newReader(name)
	charter := r.charter(r.valueOf(root, "the charter"))
	return charter, r.problems.Err()
}

// charter reads each section after the names that it can refer to are known.
func (r *reader) charter(root value) *Charter {
	top := r.fields(root, topKeys)
	if !r.knowsVersion(top["version"]) {
		return nil
	}
	c := &Charter{
		File:       r.file,
		Migrations: cmp.Or(r.folder(top["migrations"]), r.besideCharter(DefaultMigrations)),
		Format:     r.format(top["format"]),
		Assumes:    r.assumes(top["assumes"]),
		Queries:    r.folder(top["queries"]),
		Kit:        cmp.Or(keyword(r, top["kit"], kitSources), KitInMigrations),
	}
	if c.Queries == c.Migrations {
		r.problems.Add(top["queries"].at, "queries and migrations are the same folder",
			"give queries its own, or goose would read them as migrations")
		c.Queries = ""
	}
	if !top["preset"].isEmpty() {
		c.Preset = keyword(r, top["preset"], presetNames)
	}
	rules := r.declareRules(top["rules"])
	scopes := r.declareScopes(top["scopes"])
	c.Tables = r.tables(top["tables"])
	r.ungatedRules(top["ungated_rule"], c)
	c.Roles = r.roles(top["roles"], presetRoles(c.Preset))
	c.Principals = r.principals(top["principals"])
	c.Scopes = r.scopeEntries(scopes)
	c.Rules = r.rules(rules)
	c.Actions, c.ActionRules = r.actions(top["actions"])
	c.Events = r.events(top["events"])
	c.Observers = r.observers(top["observers"])
	c.Services = r.services(top["services"], c.Observers)
	c.Trusted = r.trusted(top["trusted"])
	return c
}

// knowsVersion is false for a newer file. That is then its only problem: its keys may well be right.
func (r *reader) knowsVersion(v value) bool {
	written := r.word(v).Text
	if written == "" {
		return true
	}
	version, err := strconv.Atoi(strings.TrimSuffix(written, ".0"))
	switch {
	case err != nil || version < 1:
		r.problems.Add(v.at, quote(written)+" is not a version of the charter format", fmt.Sprintf("write version: %d", Version))
	case version > Version:
		r.problems = nil
		r.problems.Add(v.at, fmt.Sprintf("the charter is version %d, and this pgcharter reads version %d", version, Version),
			"upgrade pgcharter")
		return false
	}
	return true
}

var windowsDrive = regexp.MustCompile(`^[A-Za-z]:/`)

// folder takes either slash, so that one charter serves a team on several systems.
func (r *reader) folder(v value) string {
	path := strings.ReplaceAll(r.prose(v), `\`, "/")
	switch {
	case path == "":
		return ""
	case strings.ContainsFunc(v.node.Value, unicode.IsControl):
		r.problems.Add(v.at, "the folder "+quote(v.node.Value)+" holds a control character",
			"use forward slashes: in double quotes a backslash starts an escape")
		return ""
	case filepath.IsAbs(path):
		return filepath.Clean(path)
	case windowsDrive.MatchString(path):
		r.problems.Add(v.at, "the folder "+quote(path)+" is on a Windows drive", "write it relative to the charter")
		return ""
	}
	return r.besideCharter(path)
}

func (r *reader) besideCharter(path string) string { return filepath.Join(filepath.Dir(r.file), path) }
