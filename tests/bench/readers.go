package main

import (
	"fmt"
	"strconv"
	"strings"
)

// A reader is a principal whose reads are measured. sql/members.sql has the grants.
type reader struct {
	id, title string
	principal string
	// where is the condition that a programmer would write for this principal, with ? for the argument.
	where    string
	argument any
}

var (
	staff    = reader{"staff", "staff", "u1", "(created_by = ? OR assigned_to = ?)", "u1"}
	lead     = reader{"lead", "a lead", "lead", "dept_id = ?", readDepartment}
	admin    = reader{"all", "sees everything", "admin", "true", nil}
	director = reader{"scopes", "100 scopes", "director", "dept_id = ANY (?::integer[])", firstDepartments(100)}

	readers = []reader{staff, lead, admin, director}
)

func firstDepartments(count int32) []int32 {
	var departments []int32
	for n := range count {
		departments = append(departments, n)
	}
	return departments
}

// measured lists the principals that have a bound login.
func measured() []string {
	var principals []string
	for _, r := range readers {
		principals = append(principals, r.principal)
	}
	for client := range clients {
		principals = append(principals, proposer(client), approver(client))
	}
	return principals
}

func proposer(client int) string { return fmt.Sprint("proposer", client) }
func approver(client int) string { return fmt.Sprint("approver", client) }

// A statement has the arguments for each turn.
type statement struct {
	sql       string
	arguments func(turn int) []any
}

func fixed(sql string, arguments ...any) statement {
	return statement{sql, func(int) []any { return arguments }}
}

func keyed(sql string, keys []int64) statement {
	return statement{sql, func(turn int) []any { return []any{keys[turn%len(keys)]} }}
}

// byHand puts the reader's condition in the place of {where}.
func (r reader) byHand(s statement) statement {
	next := "$" + strconv.Itoa(len(s.arguments(0))+1)
	sql := strings.ReplaceAll(s.sql, "{where}", strings.ReplaceAll(r.where, "?", next))
	if r.argument == nil {
		return statement{sql, s.arguments}
	}
	return statement{sql, func(turn int) []any { return append(s.arguments(turn), r.argument) }}
}
