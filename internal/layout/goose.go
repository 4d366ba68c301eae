package layout

import (
	_ "embed"
	"regexp"
	"strings"
)

// GooseOnly starts the Up of a goose file, and fails under any runner that does not know goose's annotations.
//
//go:embed goose_only.sql
var GooseOnly string

var gooseAnnotation = regexp.MustCompile(`(?m)^-- \+goose .*\n`)

// FromGoose takes apart a goose file that pgcharter wrote, to be framed for any tool.
func FromGoose(text string) Migration {
	m := Migration{isFromGoose: true}
	m.Head, text, _ = strings.Cut(text, "-- +goose Up\n")
	m.Up, m.Down, _ = strings.Cut(text, "\n-- +goose Down\n")
	return m
}

// WithoutGoose is a section of such a file as plain SQL.
func WithoutGoose(section string) string {
	return gooseAnnotation.ReplaceAllString(strings.Replace(section, GooseOnly, "", 1), "")
}
