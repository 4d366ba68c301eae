package compile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// column writes SQL about one column. Principal ids, scope references and states are text, and a
// column matches one when its value prints as exactly that text.
type column struct{ *catalog.Column }

// family groups the types that are compared with text in the same way.
type family int

const (
	unsupported family = iota // its text depends on settings, which a client can change, or is not one word
	textual
	padded // char(n)
	integer
	uuid
	enum
	printable // comparable only after a cast, which no plain index serves
)

func (c column) family() family {
	switch {
	case c.IsEnum:
		return enum
	case c.IsLoose, c.Base.Name == "citext":
		return printable
	}
	switch c.BuiltIn() {
	case "text", "varchar":
		return textual
	case "bpchar":
		return padded
	case "int2", "int4", "int8":
		return integer
	case "uuid":
		return uuid
	case "bool", "numeric", "name", "char":
		return printable
	}
	return unsupported
}

// cannotHold returns the fix for a value that the column never prints, or "" if it may.
func (c column) cannotHold(value string) string {
	switch {
	case c.IsEnum && !slices.Contains(c.Labels, value):
		return cmp.Or(diag.DidYouMean(value, c.Labels), "add the label to the type")
	case c.BuiltIn() == "bool" && value != "true" && value != "false":
		return "write true or false"
	case c.family() == integer:
		if n, err := strconv.ParseInt(value, 10, 64); err != nil || strconv.FormatInt(n, 10) != value {
			return "write a whole number with no leading zeros"
		}
	}
	return ""
}

// of is the column of the row with that alias, or of the policy's own table for "".
func (c column) of(row string) string {
	if row == "" {
		return sqltext.Ident(c.Name)
	}
	name := sqltext.Ident(c.Name)
	if strings.HasPrefix(name, "U&") && (row == "o" || row == "n") {
		return "(" + row + ")." + name // a guard's variables: PL/pgSQL reads no escapes in a field's name, and leaves this form to SQL
	}
	return row + "." + name
}

// text is the column as text that compares byte for byte.
func (c column) text(row string) string {
	switch {
	case c.HasCollation:
		return fmt.Sprintf(`(%s::text COLLATE "default")`, c.of(row))
	case c.BuiltIn() == "text" && c.Domain.IsZero():
		return c.of(row)
	}
	return c.of(row) + "::text"
}

// bare is the column as a type for which pg_catalog has exact operators, so that none is looked for on
// the search path. These casts cost nothing and keep an index usable.
func (c column) bare(row string) string {
	switch {
	case c.BuiltIn() == "varchar":
		return c.of(row) + "::text"
	case !c.Domain.IsZero():
		return c.of(row) + "::" + c.Base.SQL()
	}
	return c.of(row)
}

// equals says whether the column prints as the text, in a form that an index serves. With isFixed the text is asked for once in a statement.
func (c column) equals(text string, isFixed bool) string {
	is := func(value, other string) string {
		if isFixed {
			other = "(SELECT " + other + ")"
		}
		return value + " = " + other
	}
	switch c.family() {
	case textual:
		return is(c.bare(""), text)
	case padded:
		return is(c.bare(""), text+"::bpchar")
	case integer:
		return is(c.bare(""), "charter.as_bigint("+text+")")
	case uuid:
		return is(c.bare(""), "charter.as_uuid("+text+")")
	case enum:
		return c.isLabelIn("ARRAY[" + text + "]")
	default:
		return is(c.text(""), text)
	}
}

// mayEqual is equals for the statement. Where the text is NULL or no value of the type, it takes one that few rows have, so as to stay false.
func (c column) mayEqual(text string) string {
	least, _ := c.bounds()
	switch c.family() {
	case integer:
		return fmt.Sprintf("%s = (SELECT coalesce(charter.as_bigint(%s), %s))", c.bare(""), text, least)
	case uuid:
		return fmt.Sprintf("%s = (SELECT coalesce(charter.as_uuid(%s), %s))", c.bare(""), text, least)
	default:
		return c.equals("coalesce("+text+", '')", true)
	}
}

func (c column) viewedRefs(resource, kind string) (refs, element string) {
	element = cmp.Or(map[family]string{padded: "bpchar", integer: "bigint", uuid: "uuid"}[c.family()], "text")
	return fmt.Sprintf("charter.viewed_refs(%s, %s, '%s')", resource, sqltext.Literal(kind), strings.Replace(element, "bpchar", "text", 1)), element
}

// compared is the column as a scope's reference is compared with it.
func (c column) compared() string {
	if c.family() == printable {
		return c.text("")
	}
	return c.bare("")
}

// isOnlyRef is isViewedRef for a caller with one scope. The planner takes an array that it cannot see for ten.
func (c column) isOnlyRef(resource, kind string) string {
	refs, element := c.viewedRefs(resource, kind)
	return fmt.Sprintf("%s = (SELECT (%s)[1]::%s)", c.compared(), refs, element)
}

// isViewedRef is equals for the scopes of one kind in which the caller views every row of the resource.
func (c column) isViewedRef(resource, kind string) string {
	refs, element := c.viewedRefs(resource, kind)
	if c.family() == enum {
		return c.isLabelIn(refs)
	}
	// The outer cast keeps ANY from reading its argument as a subquery of rows.
	return fmt.Sprintf("%s = ANY ((SELECT %s::%s[])::%[3]s[])", c.compared(), refs, element)
}

// isLabelIn passes over text that is no label of the enum, where a cast would raise.
func (c column) isLabelIn(texts string) string {
	return fmt.Sprintf("%s OPERATOR(pg_catalog.=) ANY (ARRAY(SELECT label FROM pg_catalog.unnest(pg_catalog.enum_range(NULL::%s)) label"+
		" WHERE label::text = ANY ((SELECT %s)::text[])))", c.bare(""), c.Base.SQL(), texts)
}

// in says whether the column is one of the values. It is NULL where the column is.
func (c column) in(row string, values []string) string {
	if len(values) == 0 {
		return "false"
	}
	return fmt.Sprintf("%s IN (%s)", c.text(row), sqltext.Literals(values))
}

// joins compares two key columns as their foreign key does.
func (c column) joins(row string, other column, otherRow string) string {
	return c.bare(row) + " " + c.operator("=") + " " + other.bare(otherRow)
}

// operator is qualified for an extension's type, because generated functions pin search_path.
func (c column) operator(symbol string) string {
	if c.BuiltIn() == "" && !c.IsEnum && c.Element.IsZero() {
		return "OPERATOR(" + sqltext.Ident(c.Base.Schema) + "." + symbol + ")"
	}
	return symbol
}

// bounds are the least and the greatest value of the column's type. Text has no greatest.
func (c column) bounds() (least, greatest string) {
	switch c.BuiltIn() {
	case "int2", "int4", "int8":
		return "'-9223372036854775808'::bigint", "9223372036854775807"
	case "uuid":
		return "'00000000-0000-0000-0000-000000000000'::uuid", "'ffffffff-ffff-ffff-ffff-ffffffffffff'::uuid"
	case "date", "timestamp", "timestamptz":
		return "'-infinity'::" + c.BuiltIn(), "'infinity'::" + c.BuiltIn()
	case "numeric":
		return "'-Infinity'::numeric", "'NaN'::numeric"
	case "text", "varchar":
		return "''::text", ""
	}
	return "", ""
}
