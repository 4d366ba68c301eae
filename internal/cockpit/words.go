package cockpit

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgtype"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/pgcharter/pgcharter/internal/nullable"
)

// words turns a code into prose: department_lead is a department lead.
func words(code string) string { return strings.ReplaceAll(code, "_", " ") }

func capital(code string) string {
	first, size := utf8.DecodeRuneInString(code)
	if size == 0 {
		return ""
	}
	return words(string(unicode.ToUpper(first)) + code[size:])
}

// initial is empty for a number or a uuid, whose first character says nothing of the person.
func initial(name string) string {
	first, _ := utf8.DecodeRuneInString(name)
	if !unicode.IsLetter(first) || new(pgtype.UUID).Scan(name) == nil {
		return ""
	}
	return string(unicode.ToUpper(first))
}

func tableName(resource string) string {
	if resource == "*" {
		return "everything"
	}
	return words(strings.ReplaceAll(strings.TrimPrefix(resource, "public."), `"`, ""))
}

// scopeName is "department 5", "any company" or "everywhere".
func scopeName(kind string, reference *string) string {
	switch {
	case kind == "platform":
		return "everywhere"
	case nullable.Text(reference) == "":
		return "any " + words(kind)
	case kind == "collection":
		return "all of " + tableName(*reference)
	}
	return words(kind) + " " + *reference
}

var english = message.NewPrinter(language.English)

func number(n int) string { return english.Sprint(n) }

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// span is a length of time such as "1 day 4 hours".
func span(length pgtype.Interval) string {
	left := int(length.Microseconds/1e6) + (int(length.Days)+30*int(length.Months))*86400
	var parts []string
	for _, unit := range []struct {
		name    string
		seconds int
	}{{"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}} {
		if left >= unit.seconds {
			parts, left = append(parts, counted(left/unit.seconds, unit.name)), left%unit.seconds
		}
	}
	return strings.Join(parts, " ")
}

func shorten(value string, length int) string {
	if letters := []rune(value); len(letters) > length {
		return string(letters[:length-1]) + "…"
	}
	return value
}

// brief is a value for a list, whose entry leads to the whole of it.
func brief(value *string) *string {
	if value == nil {
		return nil
	}
	return new(shorten(*value, 60))
}

// isPadded reports blanks at either end of a value, which a page must make visible.
func isPadded(value string) bool { return value != strings.TrimSpace(value) }

// optional is NULL for a field that was left empty.
func optional(value string) *string {
	if strings.TrimSpace(value) == "" {
		return nil
	}
	return &value
}

// percents is "+3%", or "-1% to +4.5%", for the least and the greatest of some changes.
func percents(bounds []float64) string {
	var parts []string
	for _, bound := range slices.Compact(slices.Clone(bounds)) {
		parts = append(parts, strings.TrimSuffix(strings.TrimRight(english.Sprintf("%+.2f", bound), "0"), ".")+"%")
	}
	return strings.Join(parts, " to ")
}
