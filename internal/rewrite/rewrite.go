// Package rewrite turns INSERT, UPDATE and DELETE into the rows and values that they would write, in the form
// that charter.propose_changes takes. It writes nothing: each statement becomes a query, which runs read-only as the caller.
//
// Postgres first checks each statement as it was written, without running it. So the syntax, the names and the
// assignment casts are the server's own, and this package only has to find the clauses of a statement known to be sound.
package rewrite

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// MaxRows is the most rows that the kit takes in one request.
const MaxRows = 10_000

// maxBytes is the most that the kit takes in a request's values, and so the most that is worth holding in memory.
const maxBytes = 64 << 20

//go:embed sql/begin.sql
var beginSQL string

// Changes gives what the statements of script would change, in order, without the rows that an UPDATE would leave as
// they are. tx should be REPEATABLE READ, and go on to propose them, so that the request is of the rows that were read.
// An error is a *RefusalError, or wraps that of Postgres.
func Changes(ctx context.Context, tx pgx.Tx, script string) (changes []Change, err error) {
	statements, err := statementsOf(script)
	if err != nil {
		return nil, err
	}
	if strings.Contains(script, `\`) && tx.Conn().PgConn().ParameterStatus("standard_conforming_strings") == "off" {
		return nil, refuse("standard_conforming_strings is off, so a backslash could be read in two ways", "turn it on for this login")
	}

	// Rolling back makes tx writable again, and undoes any setting that the statements' functions made.
	savepoint, err := tx.Begin(ctx)
	if err != nil {
		return nil, err
	}
	defer func() {
		if undone := savepoint.Rollback(ctx); err == nil {
			err = undone
		}
	}()
	if _, err := savepoint.Exec(ctx, beginSQL); err != nil {
		return nil, err
	}

	r := rewriter{tx: savepoint, tables: map[string]*table{}}
	acting, err := r.acting(ctx)
	if err != nil {
		return nil, err
	}
	for _, statement := range statements {
		first := len(r.changes)
		if acting == nil {
			err = r.statement(ctx, statement)
		} else {
			err = r.statementOnGateway(ctx, statement, *acting)
		}
		if err != nil {
			return nil, placed(statement, len(statements) > 1, err)
		}
		r.sortByReferences(r.changes[first:])
	}
	if len(r.changes) == 0 {
		return nil, refuse("this changes no row that you can view", "check the WHERE clause; rows that already have the new values are left out")
	}
	return r.changes, nil
}

// rewriter collects the changes of one script.
type rewriter struct {
	tx      pgx.Tx
	tables  map[string]*table // by qualified name
	changes []Change
	bytes   int        // of their values
	unknown []storedBy // what each placeholder stands for

	number     int      // of the statement in hand, from 1
	unreadable []string // the names of its WITH items that update
}

// statementsOf leaves out a BEGIN and COMMIT around the script, since a request is all or nothing anyway.
func statementsOf(script string) ([]clause, error) {
	if strings.Contains(script, "\x00") {
		return nil, refuse("the SQL holds a NUL byte", "take it out")
	}
	var statements []clause
	for piece := range sqlparse.Split(script, nil) {
		if piece.Kind != sqlparse.CommentPiece || piece.Unended {
			statements = append(statements, clauseOf(script, piece))
		}
	}
	if last := len(statements) - 1; last > 0 && statements[0].is(0, "begin", "start") && statements[last].is(0, "commit", "end") {
		statements = statements[1:last]
	}
	if slices.ContainsFunc(statements, clause.isEmpty) {
		return nil, refuse("a comment is never closed", "end it with */")
	}
	if len(statements) == 0 {
		return nil, refuse("there is no statement", "give an INSERT, UPDATE or DELETE")
	}
	return statements, nil
}

func (r *rewriter) statement(ctx context.Context, whole clause) error {
	r.number, r.unreadable = r.number+1, nil
	if !whole.isWrite() && !whole.is(0, "with") {
		return notAWrite(whole)
	}
	described, err := r.tx.Conn().PgConn().Prepare(ctx, "", whole.String(), nil)
	if err != nil {
		return &writtenError{err}
	}
	if len(described.ParamOIDs) > 0 {
		return refuse("the statement has parameters such as $1", "write their values in")
	}

	with, body := cutWith(whole)
	outer, err := r.withClause(ctx, with)
	switch {
	case err != nil:
		return err
	case body.isWrite():
		_, err = r.write(ctx, outer, body)
		return err
	case with.writes() && !body.is(0, "merge"): // a closing SELECT, like RETURNING, only reports
		return nil
	}
	return notAWrite(body)
}

// write adds the changes of an INSERT, UPDATE or DELETE.
func (r *rewriter) write(ctx context.Context, s scope, body clause) (written, error) {
	target, rest := cutTarget(body)
	var err error
	if target.table, err = r.table(ctx, target.name); err != nil {
		return written{}, err
	}
	rest, returning := rest.cut("returning")
	result := written{target: target, returning: returning, first: len(r.changes)}
	if err := r.checkReads(rest); err != nil {
		return result, err
	}

	switch {
	case body.is(0, "insert"):
		err = r.insert(ctx, s, target, rest)
	case body.is(0, "update"):
		err = r.update(ctx, s, target, rest)
	default:
		err = r.delete(ctx, s, target, rest)
	}
	return result, err
}

func (r *rewriter) add(change Change) error {
	if len(r.changes) == MaxRows {
		return errTooMany
	}
	for _, value := range change.Values {
		if value.Text != nil {
			r.bytes += len(*value.Text)
		}
	}
	r.changes = append(r.changes, change)
	return nil
}

const splitFix = "split it with a WHERE clause, such as by ranges of the key, and propose each part"

var (
	errTooMany  = refuse(fmt.Sprintf("this changes more than %d rows, which is the most that one request holds", MaxRows), splitFix)
	errTooLarge = refuse(fmt.Sprintf("its values come to more than %d MiB, which is the most that one request holds", maxBytes>>20), splitFix)
)

func notAWrite(body clause) error {
	cause := "only INSERT, UPDATE and DELETE can be proposed, and this begins with " + strings.ToUpper(body.part(0, 1).String())
	switch {
	case body.is(0, "merge"):
		return refuse(cause, upsertFix)
	case body.is(0, "truncate"):
		return refuse(cause, "write DELETE FROM the table")
	}
	return refuse(cause, "take it out")
}

// IsRefusal tells SQL that cannot become a request from a failure to run it.
func IsRefusal(err error) bool { return errors.As(err, new(*RefusalError)) }
