package lint

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/lint/rules"
	"github.com/pgcharter/pgcharter/internal/terminal"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

const baselineVersion = 1

// Baseline lists findings that a project has accepted for now. It holds no file or line, so it survives
// edits, and one made from files serves for the database too.
type Baseline struct {
	Version  int             `json:"version"`
	Findings []baselineEntry `json:"findings"`
}

type baselineEntry struct {
	Rule     string   `json:"rule"`
	Object   string   `json:"object"`
	Severity Severity `json:"severity"`
}

// NewBaseline accepts every finding of a result.
func NewBaseline(result *Result) Baseline {
	baseline := Baseline{Version: baselineVersion, Findings: []baselineEntry{}}
	for _, finding := range result.Findings {
		baseline.Findings = append(baseline.Findings, baselineEntry{finding.Rule, finding.Object, finding.Severity})
	}
	slices.SortFunc(baseline.Findings, func(a, b baselineEntry) int {
		return cmp.Or(cmp.Compare(a.Object, b.Object), cmp.Compare(a.Rule, b.Rule), cmp.Compare(a.Severity, b.Severity))
	})
	return baseline
}

// ReadBaseline reads a file that Write wrote.
func ReadBaseline(path string) (Baseline, error) {
	var baseline Baseline
	text, err := textfile.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		return baseline, fmt.Errorf("the baseline %s does not exist; make it with --write-baseline", path)
	}
	if err != nil {
		return baseline, err
	}
	if err := json.Unmarshal([]byte(text), &baseline); err != nil {
		return baseline, fmt.Errorf("%s is not a baseline (%w); make one with --write-baseline", path, err)
	}
	if baseline.Version != baselineVersion {
		return baseline, fmt.Errorf("%s is not a baseline of version %d; make one with --write-baseline", path, baselineVersion)
	}
	return baseline, nil
}

// Write replaces a baseline, whole or not at all. It refuses to replace any other file, since
// "--write-baseline *.sql" would otherwise destroy the first migration.
func (b Baseline) Write(path string) error {
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		if _, err := ReadBaseline(path); err != nil {
			return fmt.Errorf("%s exists and is not a baseline; name another file, or remove it first", path)
		}
	}
	var text bytes.Buffer
	if err := terminal.JSON(&text, b); err != nil {
		return err
	}
	return atomicfile.WriteAll(atomicfile.File{Path: path, Content: text.Bytes()})
}

// Apply takes the accepted findings out of a result. Each entry accepts one finding, and none that has
// become worse.
func (b Baseline) Apply(result *Result) {
	left := map[baselineEntry]int{}
	for _, entry := range b.Findings {
		left[entry]++
	}
	result.Findings = slices.DeleteFunc(result.Findings, func(finding Finding) bool {
		for _, severity := range slices.Backward(rules.Severities) {
			if entry := (baselineEntry{finding.Rule, finding.Object, severity}); severity.AtLeast(finding.Severity) && left[entry] > 0 {
				left[entry]--
				result.Baselined++
				return true
			}
		}
		return false
	})
}
