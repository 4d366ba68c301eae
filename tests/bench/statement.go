package main

import (
	"context"
	"hash/maphash"
	"regexp"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// A statement has the arguments for each turn.
type statement struct {
	sql       string
	arguments func(turn int) []any
	// digest, if set, takes the place of digestRows.
	digest func(pgx.Rows) (answer, error)
}

func fixed(sql string, arguments ...any) statement {
	return statement{sql: sql, arguments: func(int) []any { return arguments }}
}

func keyed[T any](sql string, keys []T) statement {
	return statement{sql: sql, arguments: func(turn int) []any { return []any{keys[turn%len(keys)]} }}
}

func (s statement) withSQL(sql string) statement {
	s.sql = sql
	return s
}

func (s statement) digestedBy(digest func(pgx.Rows) (answer, error)) statement {
	s.digest = digest
	return s
}

// A statement marks with {AND} or {WHERE} the place of a condition written by hand.
var conditionMark = regexp.MustCompile(` \{(AND|WHERE)\}`)

// unconditional is the statement for a caller under a policy.
func (s statement) unconditional() statement {
	return s.withSQL(conditionMark.ReplaceAllString(s.sql, ""))
}

// byHand fills in the reader's condition, and its argument wherever there is a question mark.
func (r reader) byHand(s statement) statement {
	sql := conditionMark.ReplaceAllString(s.sql, " $1 "+r.where)
	if !strings.Contains(sql, "?") {
		return s.withSQL(sql)
	}
	sql = strings.ReplaceAll(sql, "?", "$"+strconv.Itoa(len(s.arguments(0))+1))
	return statement{sql, func(turn int) []any { return append(s.arguments(turn), r.argument) }, s.digest}
}

// A querier is a connection or a transaction.
type querier interface {
	Query(ctx context.Context, sql string, arguments ...any) (pgx.Rows, error)
}

func (s statement) run(ctx context.Context, q querier, turn int) (answer, error) {
	rows, err := q.Query(ctx, s.sql, s.arguments(turn)...)
	if err != nil {
		return answer{}, err
	}
	defer rows.Close()
	if s.digest != nil {
		return s.digest(rows)
	}
	return digestRows(rows)
}

func (s statement) on(q querier) call {
	return func(ctx context.Context, turn int) (answer, error) { return s.run(ctx, q, turn) }
}

var seed = maphash.MakeSeed()

// digestRows covers every value and the order of the rows. A write's rows are those that it changed.
func digestRows(rows pgx.Rows) (answer, error) {
	var digest uint64
	for rows.Next() {
		digest = digest*31 + digestRow(rows)
	}
	return answer{int(rows.CommandTag().RowsAffected()), digest}, rows.Err()
}

// digestSet leaves out the order. A row of one text has the digest that digestKeys gives it.
func digestSet(rows pgx.Rows) (a answer, err error) {
	for rows.Next() {
		a = answer{a.rows + 1, a.digest + digestRow(rows)}
	}
	return a, rows.Err()
}

func digestRow(rows pgx.Rows) (digest uint64) {
	for _, value := range rows.RawValues() {
		digest = digest*31 + maphash.Bytes(seed, value)
	}
	return digest
}

func digestKeys(keys []string, err error) (answer, error) {
	a := answer{rows: len(keys)}
	for _, key := range keys {
		a.digest += maphash.String(seed, key)
	}
	return a, err
}

func digestDecision(rows pgx.Rows) (answer, error) {
	return decision(pgx.CollectExactlyOneRow(rows, pgx.RowTo[bool]))
}

func decision(isAllowed bool, err error) (answer, error) {
	if isAllowed {
		return answer{rows: 1}, err
	}
	return answer{}, err
}
