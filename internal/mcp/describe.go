package mcp

import (
	"context"
	_ "embed"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/pgcharter/pgcharter/gen"
)

var (
	//go:embed sql/tables.sql
	tablesSQL string
	//go:embed sql/roles.sql
	rolesSQL string
)

type describeInput struct {
	Table string `json:"table,omitempty" jsonschema:"only this table"`
}

type description struct {
	Agent    string  `json:"agent"`
	Roles    []role  `json:"roles"`
	Tables   []table `json:"tables"`
	CutShort string  `json:"cut_short,omitempty"`
	advised
}

type role struct {
	Role        string   `json:"role"`
	Scope       string   `json:"scope"`
	ExpiresAt   string   `json:"expires_at,omitempty"`
	Permissions []string `json:"permissions,omitempty"` // each on a table or a class
}

type table struct {
	Name       string            `json:"name"`
	Comment    string            `json:"comment,omitempty"`
	IsGoverned bool              `json:"is_governed"`
	May        map[string]string `json:"may" jsonschema:"each verb, on all rows or some"`

	Class        string   `json:"class,omitempty"`
	AccessFrom   string   `json:"access_from,omitempty"`
	DraftStates  []string `json:"draft_states,omitempty"`
	FrozenStates []string `json:"frozen_states,omitempty"`
	DirectMoves  []move   `json:"direct_moves,omitempty"`
	NeedsRequest []gate   `json:"needs_request,omitempty"`
	Columns      []column `json:"columns,omitempty"`
	Constraints  []string `json:"constraints,omitempty"`
}

type move struct {
	Column string `json:"column"`
	From   string `json:"from"`
	To     string `json:"to"`
}

type gate struct {
	Operation string `json:"operation"`
	Column    string `json:"column,omitempty"`
	From      string `json:"from,omitempty"`
	To        string `json:"to,omitempty"`
	When      string `json:"when,omitempty"`
	Rule      string `json:"rule"`
}

type column struct {
	Name       string   `json:"name"`
	Type       string   `json:"type"`
	Values     []string `json:"values,omitempty"` // of an enum
	Fields     []string `json:"fields,omitempty"` // of a composite type
	Comment    string   `json:"comment,omitempty"`
	IsRequired bool     `json:"is_required,omitempty"`
	IsHidden   bool     `json:"is_hidden,omitempty"`
	IsReadOnly bool     `json:"is_read_only,omitempty"`
}

func (s *Server) describe(ctx context.Context, in describeInput) (d description, err error) {
	err = s.transact(ctx, reading, nil, func(tx pgx.Tx) (err error) {
		if d.Agent, err = gen.New(tx).CurrentPrincipal(ctx); err != nil {
			return err
		}
		rows, _ := tx.Query(ctx, tablesSQL, in.Table) // CollectRows returns its error
		if d.Tables, err = pgx.CollectRows(rows, pgx.RowTo[table]); err != nil {
			return err
		}
		var resources []string
		for _, t := range d.Tables {
			resources = append(resources, t.Name, t.Class, t.AccessFrom)
		}
		rows, _ = tx.Query(ctx, rolesSQL, resources)
		d.Roles, err = pgx.CollectRows(rows, pgx.RowTo[role])
		return err
	})
	switch {
	case err != nil:
		return d, err
	case in.Table != "" && len(d.Tables) == 0:
		return d, refuse(fmt.Sprintf("there is no table %s that you can use", in.Table), "Leave table out to list them.")
	}
	if in.Table == "" {
		d.fit(s.limits.Bytes)
	}
	return d, nil
}

// fit gives up the tables' details before it gives up any name.
func (d *description) fit(room int) {
	if len(encode(d.Tables)) <= room {
		return
	}
	d.CutShort = "There are too many tables to show their columns and gates. Call describe with one table."
	for i, t := range d.Tables {
		d.Tables[i] = table{Name: t.Name, Comment: clip(t.Comment, 100), IsGoverned: t.IsGoverned, May: t.May}
	}
	if kept := fitting(d.Tables, room); len(kept) < len(d.Tables) {
		d.CutShort += fmt.Sprintf(" These are %d of %d: query information_schema.tables for the others.", len(kept), len(d.Tables))
		d.Tables = kept
	}
}
