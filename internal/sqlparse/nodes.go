package sqlparse

import (
	"strconv"
	"strings"
)

// Names returns the parts of a dotted name. A star is "".
func Names(parts []*Node) []string {
	names := make([]string, len(parts))
	for i, part := range parts {
		names[i] = part.GetString_().GetSval()
	}
	return names
}

// Qualified returns the last two parts of a dotted name, with "" for what is missing.
func Qualified(parts []*Node) (qualifier, name string) {
	if n := len(parts); n > 1 {
		qualifier = parts[n-2].GetString_().GetSval()
	}
	if n := len(parts); n > 0 {
		name = parts[n-1].GetString_().GetSval()
	}
	return qualifier, name
}

// Operator is the symbol of an expression, without its schema.
func Operator(expr *AExpr) string {
	_, symbol := Qualified(expr.GetName())
	return symbol
}

// TypeText is a type's name without schema or modifiers, as the catalog spells it: int4, text[].
func TypeText(name *TypeName) string {
	_, text := Qualified(name.GetNames())
	if len(name.GetArrayBounds()) > 0 {
		return text + "[]"
	}
	return text
}

// Uncast strips casts and collations from around an expression.
func Uncast(node *Node) *Node {
	for {
		switch {
		case node.GetTypeCast() != nil:
			node = node.GetTypeCast().GetArg()
		case node.GetCollateClause() != nil:
			node = node.GetCollateClause().GetArg()
		default:
			return node
		}
	}
}

// Constant returns the text of a constant other than NULL, whatever it is cast to.
func Constant(node *Node) (string, bool) {
	switch value := Uncast(node).GetAConst(); {
	case value.GetSval() != nil:
		return value.GetSval().GetSval(), true
	case value.GetIval() != nil:
		return strconv.Itoa(int(value.GetIval().GetIval())), true
	case value.GetFval() != nil:
		return value.GetFval().GetFval(), true
	case value.GetBoolval() != nil:
		return strconv.FormatBool(value.GetBoolval().GetBoolval()), true
	}
	return "", false
}

// Truthy reports whether Postgres reads text as the boolean true.
func Truthy(text string) bool {
	switch strings.ToLower(text) {
	case "t", "true", "y", "yes", "on", "1":
		return true
	}
	return false
}

// Builtin returns the name of a function that is called bare or in pg_catalog, and otherwise "".
func Builtin(call *FuncCall) string {
	if schema, name := Qualified(call.GetFuncname()); schema == "" || schema == "pg_catalog" {
		return name
	}
	return ""
}

// Argument returns a call's argument by position from 0, or nil.
func Argument(call *FuncCall, position int) *Node {
	if position < 0 || position >= len(call.GetArgs()) {
		return nil
	}
	return call.GetArgs()[position]
}

// SoleValue returns x for "RETURN x", or for "SELECT x" with no FROM or WHERE, and otherwise nil.
func SoleValue(statement *Node) *Node {
	if value := statement.GetReturnStmt().GetReturnval(); value != nil {
		return value
	}
	query := statement.GetSelectStmt()
	if len(query.GetTargetList()) != 1 || len(query.GetFromClause()) > 0 || query.GetWhereClause() != nil {
		return nil
	}
	return query.GetTargetList()[0].GetResTarget().GetVal()
}

// IsUserName reports whether node is CURRENT_USER or one of its kin.
func IsUserName(node *Node) bool {
	switch node.GetSqlvalueFunction().GetOp() {
	case ValueCurrentRole, ValueCurrentUser, ValueSessionUser, ValueUser:
		return true
	default:
		return false
	}
}
