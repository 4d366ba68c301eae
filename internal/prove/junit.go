package prove

import (
	"encoding/xml"
	"fmt"
	"io"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	junitCounts
	Suites []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	File    string        `xml:"file,attr,omitempty"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitMessage `xml:"failure"`
	Skipped *junitMessage `xml:"skipped"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes a suite for each table and each scenario file. What was not exercised is skipped,
// or, if strict, failed.
func (r *Result) WriteJUnit(w io.Writer, strict bool) error {
	type test struct {
		junitCase
		verdict
	}
	var tests []test
	for _, c := range r.Cells {
		name := fmt.Sprintf("%s: %s (%s)", c.Subject, c.Verb, c.Case)
		tests = append(tests, test{junitCase{Class: c.Table, Name: name}, verdict{c.Status, c.Detail}})
	}
	for _, s := range r.Scenarios {
		tests = append(tests, test{junitCase{Class: s.File, Name: s.Name, File: s.File, Line: s.Line}, verdict{s.Status, s.Detail}})
	}

	report := junitReport{Name: "pgcharter prove"}
	for _, group := range groupBy(tests, func(t test) string { return t.Class }) {
		suite := junitSuite{Name: terminal.Line(group[0].Class)}
		for _, t := range group {
			suite.add(t.junitCase, t.verdict, strict)
		}
		report.Tests, report.Failures, report.Skipped = report.Tests+suite.Tests, report.Failures+suite.Failures, report.Skipped+suite.Skipped
		report.Suites = append(report.Suites, suite)
	}
	encoded, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, encoded)
	}
	return err
}

func (s *junitSuite) add(c junitCase, v verdict, strict bool) {
	c.Class, c.Name = terminal.Line(c.Class), terminal.Line(c.Name)
	message := &junitMessage{terminal.Line(v.detail), terminal.Line(v.detail)}
	switch {
	case v.status == Failed, v.status == NotExercised && strict:
		c.Failure = message
		s.Failures++
	case v.status == NotExercised:
		c.Skipped = message
		s.Skipped++
	}
	s.Tests++
	s.Cases = append(s.Cases, c)
}
