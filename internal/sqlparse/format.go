package sqlparse

import (
	"regexp"
	"strconv"
)

// FormatPart is a piece of a template for Postgres's format(): plain text, or a place for an argument.
type FormatPart struct {
	Text     string
	Verb     byte // s, I or L; 0 for plain text
	Argument int  // its position in the call, where the template is 0
}

var formatPart = regexp.MustCompile(`%(?:(\d{1,4})\$)?-?\d*([sIL])|%%?|[^%]+`)

// FormatParts cuts up a template.
func FormatParts(template string) []FormatPart {
	var parts []FormatPart
	argument := 0
	for _, match := range formatPart.FindAllStringSubmatch(template, -1) {
		switch position, err := strconv.Atoi(match[1]); {
		case match[0] == "%%":
			parts = append(parts, FormatPart{Text: "%"})
		case match[2] == "":
			parts = append(parts, FormatPart{Text: match[0]})
		default:
			if argument++; err == nil {
				argument = position
			}
			parts = append(parts, FormatPart{Verb: match[2][0], Argument: argument})
		}
	}
	return parts
}
