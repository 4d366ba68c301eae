// Package report describes a charter, and who holds what under it, for an auditor: as one HTML page, as CSV or as JSON.
package report

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// Report is everything that the formats show.
type Report struct {
	File     string    // the charter's name, without its folder
	Digest   string    // its SHA-256, by which an auditor ties the report to a version
	Database *Database // nil for a report from the charter alone

	charter *charter.Charter
	access  []tableAccess
}

// Section is one table of the report.
type Section struct {
	ID, Title string
	Note      string // what a reader must know to read the rows
	Columns   []string
	Rows      [][]string
}

func (s *Section) add(cells ...string) { s.Rows = append(s.Rows, cells) }

// New describes a charter that was loaded from a file. The database may be nil.
func New(c *charter.Charter, database *Database) (*Report, error) {
	text, err := os.ReadFile(c.File)
	if err != nil {
		return nil, err
	}
	digest := sha256.Sum256(text)
	return &Report{
		File: filepath.Base(c.File), Digest: hex.EncodeToString(digest[:]), Database: database,
		charter: c, access: describeAccess(c),
	}, nil
}

// Sections lists every table of the report, empty ones too.
func (r *Report) Sections() []Section {
	c, rules := r.charter, quorums(r.charter, r.Database)
	sections := []Section{
		accessSection(r.access), tableSection(c), columnSection(c), roleSection(c), sourceSection(c), gateSection(c, rules), ruleSection(rules), actionSection(c),
		lifecycleSection(c), observerSection(c), trustedSection(c),
	}
	if r.Database != nil {
		sections = append(sections, r.Database.sections...)
	}
	return sections
}

// list joins the parts that are not empty.
func list(parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(part string) bool { return part == "" }), ", ")
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
