package sqltext_test

import (
	"database/sql"
	"strings"
	"testing"
	"testing/fstest"
	"unicode"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/pgcharter/pgcharter/internal/sqltext"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// awkward are texts that must stay data. Each fits an identifier.
var awkward = []string{
	"plain", "Mixed Case", "select", "1st", "a$b", `say "hi"`, "it's", `back\slash`, `\'; SELECT 1; --`, `\0041`,
	"$$", "ends in $", "$$ $body1$ $body2", "/* open", "größe 顧客 🙂", strings.Repeat("é", 31) + "a",
	"a\n-- +goose Down\n", "cr\r\ttab", "\"\\\n'", "\u202Ereversed", "line\u2028end", "tag\U000E0041", "\x1B[2J",
	"a; -- b", "a;\u00A0--- b", "a--b", "a -- b",
}

func isHidden(r rune) bool { return !unicode.IsGraphic(r) }

func TestMG6_PostgresReadsBackWhatWasQuoted(t *testing.T) {
	conn := harness.NewDB(t).Login(t, "ann")
	for _, text := range awkward {
		conn.Want(t, text, "SELECT "+sqltext.Literal(text))
		conn.Want(t, text, "SELECT "+sqltext.DollarQuote(text))
		conn.Want(t, text, "SELECT json_object_keys(to_json(r)) FROM (SELECT 1 AS "+sqltext.Ident(text)+") r")
		conn.Want(t, "1", "SELECT 1 "+sqltext.Comment(text+"\n+ 1"))
	}
	conn.Want(t, strings.Join(awkward, ","), "SELECT unnest("+sqltext.TextArray(awkward)+")")
	conn.Want(t, "0", "SELECT cardinality("+sqltext.TextArray(nil)+")")
	conn.Want(t, "true", "SELECT "+sqltext.LiteralOrNull("")+" IS NULL AND "+sqltext.LiteralOrNull("a")+" = 'a'")
}

func TestMG6_LiteralsDoNotDependOnStandardConformingStrings(t *testing.T) {
	conn := harness.NewDB(t).Login(t, "ann")
	conn.Run(t, "SET standard_conforming_strings = off")
	for _, text := range awkward {
		conn.Want(t, text, "SELECT "+sqltext.Literal(text))
	}
}

func TestEveryKeywordThatTheServerQuotesIsQuoted(t *testing.T) {
	conn := harness.NewDB(t).Login(t, "ann")
	keywords := conn.Texts(t, "SELECT word FROM pg_get_keywords() WHERE quote_ident(word) <> word")
	if len(keywords) == 0 {
		t.Fatal("the server lists no keywords")
	}
	for _, keyword := range keywords {
		if sqltext.Ident(keyword) == keyword {
			t.Errorf("%s is not quoted", keyword)
		}
	}
}

func TestMG6_QuotedTextIsOneVisibleLine(t *testing.T) {
	for _, text := range awkward {
		for _, quoted := range []string{sqltext.Ident(text), sqltext.Literal(text), sqltext.Comment(text)} {
			if strings.ContainsFunc(quoted, isHidden) {
				t.Errorf("%q gave %q", text, quoted)
			}
		}
	}
}

func TestMG6_ACommentIsNeverAnAnnotation(t *testing.T) {
	for text, want := range map[string]string{
		"+goose Down":  "-- + goose Down",
		"migrate:down": "-- (migrate:down)",

		"a --> statement-breakpoint b": "-- a --> statement breakpoint b",

		"name: Get :one": "-- (name: Get :one)",
		"the name: kept": "-- the name: kept",
	} {
		if got := sqltext.Comment(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestOnlyWhatNeedsQuotesGetsThem(t *testing.T) {
	if got := sqltext.Idents([]string{"dept_id", "name", "user", "Id"}); got != `dept_id, name, "user", "Id"` {
		t.Error(got)
	}
}

func TestMG6_GooseEndsStatementsOnlyWhereTheyEnd(t *testing.T) {
	db := harness.NewDB(t)
	migration := "-- +goose Up\n"
	for _, text := range awkward {
		migration += sqltext.Comment(text) + "\nCREATE VIEW " + sqltext.Ident(text) + "\nAS SELECT " + sqltext.Literal(text) +
			"\nAS first, " + sqltext.Literal(text) + " AS second;\n"
	}
	pool, err := sql.Open("pgx", db.OwnerURL())
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	provider, err := goose.NewProvider(goose.DialectPostgres, pool, fstest.MapFS{"1_views.sql": {Data: []byte(migration)}})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := provider.Up(t.Context()); err != nil {
		t.Fatal(err)
	}
	owner := db.Owner(t)
	for _, text := range awkward {
		owner.Want(t, text, "SELECT first FROM "+sqltext.Ident(text))
	}
}
