package main

import (
	"regexp"
	"strings"

	"github.com/pgcharter/pgcharter/tests/mutate/mutation"
)

type outcome string

const (
	killed   outcome = "killed"
	survived outcome = "SURVIVED"
	invalid  outcome = "INVALID"
)

type verdict struct {
	outcome outcome
	reason  string
	output  string
}

// accidents are failures that do not show a test missing its guard.
var accidents = []struct {
	sign   *regexp.Regexp
	reason string
}{
	{regexp.MustCompile(`panic: test timed out|not true after \d|still runs after \d`), "a test timed out"},
	{regexp.MustCompile(`(?m)^(panic|fatal error): `), "a test panicked"},
	{regexp.MustCompile(`: (generate|migrate up|goose up): `), "the kit or a charter was not applied"},
	{regexp.MustCompile(`the template could not be built`), "a fixture could not be built"},
	{regexp.MustCompile(`\(SQLSTATE (22P02|42(601|702|703|704|725|804|883|P01|P18))\)`), "the mutated SQL is not valid"},
	{regexp.MustCompile(`failed to connect|\(SQLSTATE 5[37]`), "the server failed"},
}

var firstFailure = regexp.MustCompile(`--- FAIL: (\S+).*\n(?:\s*--- FAIL.*\n)*\s*(.*)`)

// judge reads the output of one run of the tests. A rebuilt mutant is in the binary, so it needs no proof of having been applied.
func judge(output string, passed, isRebuilt bool) verdict {
	for _, accident := range accidents {
		if !passed && accident.sign.MatchString(output) {
			return verdict{invalid, accident.reason, output}
		}
	}
	failure := firstFailure.FindStringSubmatch(output)
	switch {
	case !isRebuilt && !strings.Contains(output, mutation.Applied):
		return verdict{invalid, "no migration of these tests holds the text; the mutant may need rebuild: true", output}
	case passed:
		return verdict{survived, "", output}
	case failure == nil:
		return verdict{invalid, "the run failed, but no test did", output}
	}
	const longest = 160
	said := []rune(failure[2])
	return verdict{killed, failure[1] + ": " + string(said[:min(len(said), longest)]), output}
}
