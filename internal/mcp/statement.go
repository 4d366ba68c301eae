package mcp

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

//go:embed sql/type_names.sql
var typeNamesSQL string

type statementInput struct {
	SQL string `json:"sql" jsonschema:"one statement, with its values written in"`
}

// statement is the one statement of a call, without the comments around it. It always goes by the extended
// protocol, in which Postgres too takes no more than one.
type statement struct {
	text   string
	first  sqlparse.Token
	offset int // the characters before it in the call
}

func statementOf(script string) (statement, error) {
	if strings.Contains(script, "\x00") {
		return statement{}, refuse("the SQL holds a NUL byte", "Take it out.")
	}
	var found statement
	for piece := range sqlparse.Split(script, nil) {
		switch {
		case piece.Kind == sqlparse.CommandPiece:
			return statement{}, refuse("a backslash command is psql's own, and not SQL", "Call describe to list the tables.")
		case piece.Kind == sqlparse.CommentPiece && !piece.Unended:
		case piece.Unended && !strings.HasPrefix(strings.ToLower(piece.Text), "copy"):
			return statement{}, refuse("a comment is never closed", "End it with */.")
		case found.text != "":
			return statement{}, refuse("there is more than one statement",
				"Send one in each call, which is a transaction of its own. WITH can make several writes one statement.")
		default:
			found = statement{piece.Text, sqlparse.Tokens(piece.Text)[0], utf8.RuneCountInString(script[:piece.Start])}
		}
	}
	if found.text == "" {
		return statement{}, refuse("there is no statement", "Give one in sql.")
	}
	return found, nil
}

func (s statement) isQuery() bool { return s.first.Is("select", "with", "values", "table", "(") }
func (s statement) isWrite() bool { return s.first.Is("insert", "update", "delete", "merge", "call") }

// refuseKind is for a statement that the tool does not run. Postgres parses it first, since its first word may be a slip.
func (s *Server) refuseKind(ctx context.Context, asked statement, tool string) error {
	err := s.transact(ctx, reading, nil, func(tx pgx.Tx) error {
		_, err := asked.columns(ctx, tx)
		return err
	})
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Code == "42601" {
		return err
	}
	advice := "Only rows can be read and written here. Each call is a transaction of its own, and keeps no settings."
	switch {
	case asked.isWrite():
		advice = "Use execute, or propose."
	case asked.first.Is("explain", "show"):
		advice = "Use query."
	}
	return refuse(fmt.Sprintf("%s does not run %s", tool, strings.ToUpper(clip(asked.first.Text, 30))), advice)
}

// placedError has the position of Postgres's error in the call's own text.
type placedError struct {
	error
	position int
}

func (e placedError) Unwrap() error { return e.error }

// columns has Postgres check the statement without running it.
func (s statement) columns(ctx context.Context, tx pgx.Tx) ([]resultColumn, error) {
	described, err := tx.Conn().PgConn().Prepare(ctx, "", s.text, nil)
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Position > 0 {
		return nil, placedError{err, s.offset + int(pgErr.Position)}
	} else if err != nil {
		return nil, err
	} else if len(described.ParamOIDs) > 0 {
		return nil, refuse("the statement has parameters such as $1", "Write their values in.")
	}

	columns, types := make([]resultColumn, len(described.Fields)), make([]uint32, len(described.Fields))
	for i, field := range described.Fields {
		columns[i].Name, types[i] = field.Name, field.DataTypeOID
	}
	var names []string
	err = tx.QueryRow(ctx, typeNamesSQL, types).Scan(&names)
	for i, name := range names {
		columns[i].Type = name
	}
	return columns, err
}
