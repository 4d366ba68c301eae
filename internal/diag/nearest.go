package diag

import (
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the valid name with the fewest edits from name, or "" when there are no valid names.
func Nearest(name string, valid []string) string {
	nearest, least := "", 0
	for _, candidate := range valid {
		edits := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if nearest == "" || edits < least || edits == least && candidate < nearest {
			nearest, least = candidate, edits
		}
	}
	return nearest
}

// DidYouMean is the fix for a misspelt name, or "" when there are no valid names.
func DidYouMean(name string, valid []string) string {
	if nearest := Nearest(name, valid); nearest != "" {
		return "did you mean " + nearest + "?"
	}
	return ""
}
