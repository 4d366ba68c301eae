// Package scenario reads the file in which a user says what particular statements must give.
package scenario

import (
	"errors"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

const maxBytes = 8 << 20

// File is one file of scenarios.
type File struct {
	Principals []Principal
	Scenarios  []Scenario
}

// Principal is made for each scenario of its file, with exactly these grants.
type Principal struct {
	ID      string
	Pos     diag.Pos
	IsHuman bool
	Grants  []Grant
}

// Grant is a role in a scope.
type Grant struct{ Role, Scope, Ref string }

// Scenario is a series of steps. Each sees what the earlier ones did, and no other scenario does.
type Scenario struct {
	Name  string
	Pos   diag.Pos
	Steps []Step
}

// Step is one statement, run as a principal, as a database role, or in a session with no principal.
type Step struct {
	Pos         diag.Pos
	Principal   string
	Role        string // a service or an observer
	IsAnonymous bool
	SQL         string

	Error string      // a SQLSTATE; if empty, the statement must succeed
	Count *int64      // of the rows returned or changed
	Rows  [][]*string // in any order, with nil for NULL; nil if they are not checked
}

func (s Step) hasActor() bool { return s.Principal != "" || s.Role != "" || s.IsAnonymous }

// Load reads a file and checks it against the charter. Faults in it come as diag.Problems, all at once.
func Load(path string, c *charter.Charter) (*File, error) {
	data, err := textfile.ReadBytes(path, maxBytes)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(path, data)
	if err != nil {
		return nil, err
	}

	r := &reader{file: path, charter: c, budget: maxNodes}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text))
	if err := decoder.Decode(&first); err != nil && !errors.Is(err, io.EOF) {
		return nil, syntaxProblem(path, err)
	}
	if err := decoder.Decode(&second); err != nil && !errors.Is(err, io.EOF) {
		return nil, syntaxProblem(path, err)
	}
	if len(second.Content) > 0 && !isNull(second.Content[0]) {
		r.fail(second.Content[0], "a second YAML document starts here", "remove the --- line above and merge the lists")
	}
	if len(first.Content) == 0 {
		return nil, diag.Problems{{Pos: diag.Pos{File: path}, Cause: "the file is empty", Fix: "list at least one scenario under scenarios"}}
	}
	file := r.readFile(first.Content[0])
	if r.budget < 0 {
		return nil, diag.Problems{{Pos: diag.Pos{File: path}, Cause: "its aliases expand to over a million values", Fix: "split the file"}}
	}
	return file, r.problems.Err()
}

var syntaxPlace = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func syntaxProblem(path string, err error) error {
	at := diag.Pos{File: path}
	if match := syntaxPlace.FindStringSubmatch(err.Error()); match != nil {
		at.Line, _ = strconv.Atoi(match[1]) // no number leaves the line unknown
	}
	return diag.Problems{{
		Pos: at, Cause: "this is not valid YAML: " + syntaxPlace.ReplaceAllString(err.Error(), ""),
		Fix: `check the indentation and quotes from this line on; SQL that holds ": " or " #" goes under "sql: |"`,
	}}
}
