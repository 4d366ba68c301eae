package diag_test

import (
	"errors"
	"testing"

	"github.com/pgcharter/pgcharter/internal/diag"
)

func TestNoProblemsAreNoError(t *testing.T) {
	if err := (diag.Problems{}).Err(); err != nil {
		t.Errorf("got %#v", err)
	}
}

func TestProblemsPrintInFileOrderWithoutRepeats(t *testing.T) {
	var problems diag.Problems
	problems.Add(diag.Pos{File: "b", Line: 10}, "later", "")
	problems.Add(diag.Pos{File: "b", Line: 9, Column: 3}, "wrong", "mend it")
	problems.Add(diag.Pos{File: "b", Line: 9, Column: 3}, "wrong", "or drop it")
	problems.Add(diag.Pos{File: "a"}, "empty", "fill it")
	problems.Add(diag.Pos{}, "nowhere", "")
	problems.Add(diag.Pos{File: "b", Line: 9, Column: 3}, "wrong", "mend it")

	const want = "nowhere\na: empty; fill it\nb:9:3: wrong; mend it\nb:9:3: wrong; or drop it\nb:10: later"
	var reported diag.Problems
	if err := problems.Err(); !errors.As(err, &reported) || err.Error() != want {
		t.Errorf("got:\n%v", err)
	}
	if problems[0].Cause != "later" {
		t.Error("sorting changed the caller's list")
	}
}

func TestDidYouMean(t *testing.T) {
	for _, c := range []struct {
		name  string
		valid []string
		want  string
	}{
		{"ownr", []string{"class", "owner"}, "did you mean owner?"},
		{"createdby", []string{"created_by", "CreatedBy"}, "did you mean CreatedBy?"},
		{"grose", []string{"große", "grosses"}, "did you mean große?"},
		{"x", []string{"b", "a"}, "did you mean a?"},
		{"x", nil, ""},
	} {
		if got := diag.DidYouMean(c.name, c.valid); got != c.want {
			t.Errorf("%s among %v: got %q, want %q", c.name, c.valid, got, c.want)
		}
	}
}
