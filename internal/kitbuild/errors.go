package kitbuild

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
)

// Refusal is one entry of the error catalogue, which is the errors.csv of each area.
type Refusal struct {
	SQLState string
	Name     string
	Meaning  string
}

// GoName is the name of the refusal's error in package pgcharter.
func (r Refusal) GoName() string {
	var name strings.Builder
	name.WriteString("Err")
	for word := range strings.SplitSeq(r.Name, "_") {
		name.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return name.String()
}

var (
	sqlStateForm = regexp.MustCompile(`^CH[0-9]{3}$`)
	nameForm     = regexp.MustCompile(`^[a-z]+(_[a-z]+)*$`)
	errcodeCall  = regexp.MustCompile(`charter\.errcode\('([^']*)'\)`)
)

func readRefusals(sql fs.FS) ([]Refusal, error) {
	lists, err := fs.Glob(sql, "*/errors.csv")
	if err != nil {
		return nil, fmt.Errorf("listing the error catalogue: %w", err)
	}
	var refusals []Refusal
	taken := map[string]bool{}
	for _, list := range lists {
		content, err := fs.ReadFile(sql, list)
		if err != nil {
			return nil, fmt.Errorf("reading the error catalogue: %w", err)
		}
		reader := csv.NewReader(bytes.NewReader(content))
		reader.FieldsPerRecord = 3
		rows, err := reader.ReadAll()
		if err != nil {
			return nil, fmt.Errorf("sql/%s: %w", list, err)
		}
		for _, row := range rows[min(1, len(rows)):] {
			r := Refusal{SQLState: row[0], Name: row[1], Meaning: row[2]}
			if !sqlStateForm.MatchString(r.SQLState) || !nameForm.MatchString(r.Name) || taken[r.SQLState] || taken[r.Name] {
				return nil, fmt.Errorf("sql/%s: %s %s needs a CHnnn code and a snake_case name, both unused", list, r.SQLState, r.Name)
			}
			taken[r.SQLState], taken[r.Name] = true, true
			refusals = append(refusals, r)
		}
	}
	slices.SortFunc(refusals, func(a, b Refusal) int { return cmp.Compare(a.SQLState, b.SQLState) })
	return refusals, nil
}

// checkRefusals finds a misspelt name now, rather than on the day the error is raised.
func checkRefusals(files []File, refusals []Refusal) error {
	for _, file := range files {
		for _, call := range errcodeCall.FindAllStringSubmatch(file.SQL, -1) {
			if !slices.ContainsFunc(refusals, func(r Refusal) bool { return r.Name == call[1] }) {
				return fmt.Errorf("sql/%s raises %s, which no errors.csv lists", file.Path, call[1])
			}
		}
	}
	return nil
}
