package desk

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/pgcharter/pgcharter/internal/nullable"
)

// commonest is how many of a column's different changes a summary names.
const commonest = 3

// Group is the rows that a request inserts, updates or deletes in one table.
type Group struct {
	Resource   string         `json:"resource"`
	Operation  string         `json:"operation"`
	RowCount   int            `json:"row_count"`
	HiddenRows int            `json:"hidden_rows"`       // of those, how many the caller cannot view
	Columns    []ColumnChange `json:"columns,omitempty"` // for updates
}

// ColumnChange is what an update does to one column, in the rows that the caller can view.
type ColumnChange struct {
	Name      string `json:"column_name"`
	RowCount  int    `json:"row_count"`
	Commonest []Move `json:"commonest,omitempty"` // none for a hidden column

	// The least and the greatest change in percent, where every row goes from a positive number to a number.
	PercentRange []float64 `json:"percent_range,omitempty"`
}

// Move is the rows in which a column goes from one value to another.
type Move struct {
	OldValue *string `json:"old_value"`
	NewValue *string `json:"new_value"`
	RowCount int     `json:"row_count"`
}

// grouped keeps the order in which the groups first appear.
func grouped(rows []Row) [][]Row {
	var groups [][]Row
	for _, row := range rows {
		at := slices.IndexFunc(groups, func(g []Row) bool { return g[0].Resource == row.Resource && g[0].Operation == row.Operation })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], row)
	}
	return groups
}

func visible(rows []Row) []Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return !row.ShowsValues })
}

// summarise takes rows of one table and operation, with all that the caller can view among them, and how many there are in all.
func summarise(members []Row, total int) Group {
	seen := visible(members)
	group := Group{Resource: members[0].Resource, Operation: members[0].Operation, RowCount: total, HiddenRows: total - len(seen)}
	if seen = slices.DeleteFunc(seen, Row.IsErased); group.Operation == "update" && len(seen) > 0 {
		for _, name := range seen[0].Columns {
			if change := changeOf(name, seen); change.RowCount > 0 {
				group.Columns = append(group.Columns, change)
			}
		}
	}
	return group
}

func changeOf(name string, rows []Row) ColumnChange {
	change, places := ColumnChange{Name: name}, map[[2]string]int{}
	for _, row := range rows {
		if !slices.Contains(row.ChangedColumns, name) {
			continue
		}
		change.RowCount++
		if row.hides(name) {
			continue
		}
		move := Move{OldValue: row.OldValues[name], NewValue: row.NewValues[name]}
		pair := [2]string{quoted(move.OldValue), quoted(move.NewValue)}
		if _, isKnown := places[pair]; !isKnown {
			places[pair], change.Commonest = len(change.Commonest), append(change.Commonest, move)
		}
		change.Commonest[places[pair]].RowCount++
	}
	slices.SortStableFunc(change.Commonest, func(a, b Move) int { return cmp.Compare(b.RowCount, a.RowCount) })
	change.PercentRange = percentRange(change.Commonest)
	change.Commonest = change.Commonest[:min(commonest, len(change.Commonest))]
	return change
}

// percentRange lets one odd row show among thousands of prices that all differ.
func percentRange(moves []Move) []float64 {
	var percents []float64
	for _, move := range moves {
		before, badOld := strconv.ParseFloat(nullable.Text(move.OldValue), 64)
		after, badNew := strconv.ParseFloat(nullable.Text(move.NewValue), 64)
		percent := math.Round((after/before-1)*10000) / 100
		if badOld != nil || badNew != nil || before <= 0 || math.IsNaN(percent) || math.IsInf(percent, 0) {
			return nil
		}
		percents = append(percents, percent)
	}
	if percents == nil {
		return nil
	}
	return []float64{slices.Min(percents), slices.Max(percents)}
}

// hides reports that the row has no value to show for a column.
func (r Row) hides(column string) bool {
	_, hasOld := r.OldValues[column]
	_, hasNew := r.NewValues[column]
	return !hasOld && !hasNew
}

// samples are the first, middle and last row that the caller can view of each group.
func samples(rows []Row) []Row {
	var picked []Row
	for _, members := range grouped(visible(rows)) {
		for _, at := range slices.Compact([]int{0, len(members) / 2, len(members) - 1}) {
			picked = append(picked, members[at])
		}
	}
	slices.SortFunc(picked, func(a, b Row) int { return cmp.Compare(a.Number, b.Number) })
	return picked
}
