package desk

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/pgcharter/pgcharter/gen"
)

// PageSize is how many rows a page has. A request of no more is always shown whole.
const PageSize = 20

// Extent says which rows of a request to show. The zero Extent is samples of a large one, and all of a small one.
type Extent struct {
	Page    int  // from 1
	IsWhole bool // every row, and every child row
}

// Row is one of the rows that a request changes. If the caller cannot view it, it has only its number, table and operation.
type Row struct {
	Number         int32           `json:"row_number"`
	Resource       string          `json:"resource"`
	Operation      string          `json:"operation"`
	ShowsValues    bool            `json:"shows_values"`
	RowKey         json.RawMessage `json:"row_key"`
	Columns        []string        `json:"columns"`
	OldValues      Image           `json:"old_values"`
	NewValues      Image           `json:"new_values"`
	ChangedColumns []string        `json:"changed_columns"`

	Children        []Child `json:"children,omitempty"` // while the request is open
	HasMoreChildren bool    `json:"has_more_children,omitempty"`
}

// IsErased says that charter.erase has taken the row's values out of the request.
func (r Row) IsErased() bool { return r.ShowsValues && len(r.Columns) == 0 }

// Image is a row's values as text, by column. It lacks the hidden ones.
type Image map[string]*string

// Child is a stored row below a row that a request changes.
type Child struct {
	Resource string          `json:"resource"`
	RowKey   json.RawMessage `json:"row_key"`
	Columns  []string        `json:"columns"`
	Values   Image           `json:"values"`
}

func imageOf(encoded []byte) (image Image, err error) {
	if encoded != nil {
		err = json.Unmarshal(encoded, &image)
	}
	return image, err
}

func rowsOf(listed []gen.CharterRequestRow) (rows []Row, err error) {
	rows = make([]Row, len(listed))
	for i, l := range listed {
		rows[i] = Row{
			Number: l.RowNumber, Resource: l.Resource, Operation: l.Operation, ShowsValues: l.ShowsValues,
			RowKey: l.RowKey, Columns: l.Columns, ChangedColumns: l.ChangedColumns,
		}
		if rows[i].OldValues, err = imageOf(l.OldValues); err != nil {
			return nil, err
		}
		if rows[i].NewValues, err = imageOf(l.NewValues); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// readRows gives the request at most so many of the rows after a row's number. If there are any, it also learns its RowCount.
func (r *Request) readRows(ctx context.Context, q *gen.Queries, after, most int32) error {
	listed, err := q.ListRequestRows(ctx, gen.ListRequestRowsParams{RequestCode: r.RequestCode, AfterRow: after, MaxRows: most})
	if err != nil {
		return err
	} else if len(listed) > 0 {
		r.RowCount = int(listed[0].TotalRows)
	}
	r.Rows, err = rowsOf(listed)
	return err
}

// ReadSummary gives the request its Summary and RowCount. Its Rows are then those that the summary is of: all of
// at most PageSize, and otherwise those that the caller can view.
func (r *Request) ReadSummary(ctx context.Context, q *gen.Queries) error {
	listed, err := q.ListRequestSummary(ctx, r.RequestCode)
	if err != nil {
		return err
	}
	if r.Rows, err = rowsOf(listed); err != nil {
		return err
	}
	r.RowCount, r.Summary = 0, nil
	for _, members := range grouped(r.Rows) {
		first, _ := slices.BinarySearchFunc(listed, members[0].Number, func(l gen.CharterRequestRow, n int32) int { return cmp.Compare(l.RowNumber, n) })
		group := summarise(members, int(listed[first].TotalRows))
		r.RowCount, r.Summary = r.RowCount+group.RowCount, append(r.Summary, group)
	}
	return nil
}

// addRows reads the rows that the extent asks for.
func (r *Request) addRows(ctx context.Context, q *gen.Queries, extent Extent) error {
	read := r.addAll
	if extent.Page > 0 {
		read = r.addPage
	}
	if err := read(ctx, q, extent); err != nil {
		return err
	}
	if extent.IsWhole {
		return r.addChildren(ctx, q, math.MaxInt32-1)
	}
	return r.addChildren(ctx, q, PageSize)
}

// addAll summarises every row, and of many keeps samples.
func (r *Request) addAll(ctx context.Context, q *gen.Queries, extent Extent) error {
	err := r.ReadSummary(ctx, q)
	switch {
	case err != nil:
	case !extent.IsWhole && r.RowCount > PageSize:
		r.Rows = samples(r.Rows)
	case len(r.Rows) < r.RowCount:
		err = r.readRows(ctx, q, 0, math.MaxInt32)
	}
	return err
}

// addPage reads no other row, and so gives no summary.
func (r *Request) addPage(ctx context.Context, q *gen.Queries, extent Extent) error {
	after := int32(min(extent.Page-1, math.MaxInt32/PageSize) * PageSize) //nolint:gosec // min keeps it in range
	if err := r.readRows(ctx, q, after, PageSize); err != nil || len(r.Rows) > 0 {
		r.Page = extent.Page
		return err
	}
	if err := r.readRows(ctx, q, 0, 1); err != nil {
		return err
	}
	return fmt.Errorf("%s has no page %d; its last is %d", r.RequestCode, extent.Page, r.pages())
}

func (r Request) pages() int { return max(1, (r.RowCount+PageSize-1)/PageSize) }

// addChildren reads the stored rows, which are those that the voters decide on only while the request is open.
func (r *Request) addChildren(ctx context.Context, q *gen.Queries, most int32) error {
	if !r.IsOpen() {
		return nil
	}
	numbers, byNumber := []int32{}, map[int32]*Row{}
	for i, row := range r.Rows {
		numbers, byNumber[row.Number] = append(numbers, row.Number), &r.Rows[i]
	}
	children, err := q.ListRequestChildren(ctx, gen.ListRequestChildrenParams{RequestCode: r.RequestCode, RowNumbers: numbers, MaxRows: most + 1})
	if err != nil {
		return err
	}
	for _, c := range children {
		values, err := imageOf(c.RowValues)
		if err != nil {
			return err
		}
		row := byNumber[c.RowNumber]
		if row.HasMoreChildren = len(row.Children) == int(most); !row.HasMoreChildren {
			row.Children = append(row.Children, Child{Resource: c.Resource, RowKey: c.RowKey, Columns: c.Columns, Values: values})
		}
	}
	return nil
}
