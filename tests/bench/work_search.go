package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// notes is a table with a declared search of each sort.
type notes struct{ expenses }

// A search has its fields read by data/notes.yaml.
type search struct {
	ID, Where string
	title     string
	term      string // SQL for a term that finds one row, on that row
}

var searches = []search{
	{"trigram", "title ILIKE '%' || term || '%'", "Trigram `ILIKE`", "data ->> 'code'"},
	{"words", "to_tsvector('english', title) @@ websearch_to_tsquery('english', term)", "Full text", "data ->> 'code'"},
	{"json", "data @> term::jsonb", "jsonb `@>`", "data::text"},
	{"lower", "lower(title) = lower(term)", "`lower(x) =`", "upper(title)"},
}

func (n notes) build(ctx context.Context, b *bench) (set *dataSet, err error) {
	set = &dataSet{source: n, governed: fmt.Sprint("notes_", n.Rows)}
	if set.project, err = b.generateProject(ctx, "notes", render("notes.yaml", searches), render("notes_rows.sql", expenses{Rows: 100})); err != nil {
		return nil, err
	}
	if err := b.load(ctx, set, render("notes_rows.sql", n), render("members.sql", n)); err != nil {
		return nil, err
	}
	return set, b.govern(ctx, set, set.governed, set.project, "", n.principals()...)
}

func searchWorks() []work {
	var works []work
	add := func(kind search, r reader, id, title string) {
		works = append(works, work{id: kind.ID + "/" + id + "/" + r.id, title: fmt.Sprintf("%s, %s: %s", kind.title, title, r.title),
			targets: []target{atMost(3, floorName).orWithin(searchAllowance)},
			setUp:   func(ctx context.Context, s *session) trial { return s.searching(ctx, kind, r, id == "rare") }})
	}
	for _, kind := range searches {
		add(kind, admin, "rare", "one match")
	}
	for _, r := range []reader{staff, lead} {
		add(searches[0], r, "rare", "one match")
	}
	for _, r := range []reader{staff, lead, admin} {
		add(searches[0], r, "common", "a word in a tenth of the rows")
	}
	add(searches[1], admin, "common", "a word in a tenth of the rows")
	return works
}

func (s *session) searching(ctx context.Context, kind search, r reader, isRare bool) trial {
	terms := []string{"invoice"}
	if isRare {
		terms = collect(ctx, s, pgx.RowTo[string], r.byHand(fixed("SELECT "+kind.term+" FROM note {WHERE} LIMIT $1", s.bench.scale.inputs)))
	}
	plain := "SELECT * FROM note WHERE " + strings.ReplaceAll(kind.Where, "term", "$1::text") + " {AND} ORDER BY id LIMIT 50"
	floor := plain
	if isRare { // or Postgres may walk the whole table by its key
		floor = strings.Replace(plain, "ORDER BY id", "ORDER BY id + 0", 1)
	}
	j := job{reader: r, floorSQL: floor, statement: keyed("SELECT * FROM charter_page.note_search_"+kind.ID+"($1)", terms)}
	t := trial{inputs: len(terms), contenders: []contender{s.floor(ctx, s.set.governed, j), s.charter(ctx, j)}}
	if isRare && r.id == admin.id {
		undeclared := s.charter(ctx, job{reader: r, statement: keyed(plain, terms)})
		undeclared.name, undeclared.isSlow = undeclaredName, true
		t.contenders = append(t.contenders, undeclared)
	}
	return t
}

const undeclaredName = "in plain SQL"
