package cockpit

import (
	"cmp"
	"embed"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"
)

//go:embed sql
var statements embed.FS

// statement is the text of sql/NAME.sql.
func statement(name string) string {
	text, err := statements.ReadFile("sql/" + name + ".sql")
	if err != nil {
		panic(err)
	}
	return string(text)
}

// query runs a statement as the person, and matches its columns to the fields of T by name.
func query[T any](v *visit, name string, args ...any) ([]T, error) {
	rows, _ := v.tx.Query(v.Context(), statement(name), args...) // CollectRows gives the error
	return pgx.CollectRows(rows, pgx.RowToStructByName[T])
}

// queryOne is query for one row. It gives pgx.ErrNoRows where there is none.
func queryOne[T any](v *visit, name string, args ...any) (one T, err error) {
	found, err := query[T](v, name, args...)
	if len(found) == 0 {
		return one, cmp.Or(err, pgx.ErrNoRows)
	}
	return found[0], err
}

// ask runs a statement that gives one value.
func ask[T any](v *visit, name string, args ...any) (answer T, err error) {
	err = v.tx.QueryRow(v.Context(), statement(name), args...).Scan(&answer)
	return answer, err
}

const listSize = 25

// pager has the links around a part of a list, for the template "pager". One that leads nowhere is empty.
type pager struct {
	Label, Previous, Next string
}

// list is one page of a list.
type list[T any] struct {
	Items []T
	Pager pager
}

// pageNumber reads a page's number from the address. Anything but one is the first page.
func (v *visit) pageNumber(parameter string) int32 {
	number, err := strconv.ParseInt(v.URL.Query().Get(parameter), 10, 24)
	if err != nil {
		return 1
	}
	return int32(max(number, 1))
}

// queryPage runs a statement whose $1 and $2 are a limit and an offset. Its name is also the parameter that has the
// page's number and the id of the section, so that several lists can share a path.
func queryPage[T any](v *visit, path, name string, args ...any) (list[T], error) {
	number := v.pageNumber(name)
	items, err := query[T](v, name, append([]any{listSize + 1, (number - 1) * listSize}, args...)...)
	link := func(number int32) string { return fmt.Sprintf("%s?%s=%d#%[2]s", path, name, number) }
	l := list[T]{Items: items[:min(len(items), listSize)], Pager: pager{Label: fmt.Sprintf("%s, page %d", capital(name), number)}}
	if number > 1 {
		l.Pager.Previous = link(number - 1)
	}
	if len(items) > listSize {
		l.Pager.Next = link(number + 1)
	}
	return l, err
}
