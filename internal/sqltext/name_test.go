package sqltext_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func TestANameIsReadableForPeopleAndEscapedForSQL(t *testing.T) {
	name := sqltext.Name{Schema: "public", Name: "Order\nLine"}
	if name.String() != "public.\"Order\nLine\"" || name.SQL() != `public.U&"Order\000ALine"` {
		t.Errorf("got %q and %q", name.String(), name.SQL())
	}
}

func TestFitKeepsANameThatFits(t *testing.T) {
	stem := strings.Repeat("a", sqltext.MaxIdentBytes-len("v__observe"))
	if got := sqltext.Fit("v_", stem, "_observe"); got != "v_"+stem+"_observe" {
		t.Error(got)
	}
}

func TestMG6_FitKeepsLongNamesApartAndWhole(t *testing.T) {
	seen := map[string]bool{}
	for _, start := range []string{"", "a", "aa"} {
		for _, end := range []string{"1", "2"} {
			got := sqltext.Fit("v_", start+strings.Repeat("顧", 20)+end, "_observe")
			isWhole := utf8.ValidString(got) && strings.HasPrefix(got, "v_") && strings.HasSuffix(got, "_observe")
			if len(got) > sqltext.MaxIdentBytes || !isWhole || seen[got] {
				t.Errorf("got %q, of %d bytes", got, len(got))
			}
			seen[got] = true
		}
	}
}

// The hash ends up in the names of users' database objects, so it can never change.
func TestShortHashIsTheStartOfSHA256(t *testing.T) {
	if got := sqltext.ShortHash("abc"); got != "ba7816bf" {
		t.Error(got)
	}
}
