package prove

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgcharter/pgcharter/internal/catalog"
)

// Values for the columns that a write must change. They are guesses at what the user's constraints will
// take, and n numbers the guesses. None draws on a sequence.

// writable keeps the columns that a principal can set.
func (t *table) writable(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool { return t.found.Column(name).IsComputed || t.Columns.Readonly.Has(name) })
}

// varied keeps the columns that can be given another row's value.
func (t *table) varied(columns []string) []string {
	return slices.DeleteFunc(t.writable(columns), func(name string) bool {
		return slices.Contains(t.found.UniqueAlone, name) || t.found.Column(name).IsIdentity
	})
}

// clashes reports whether a sampled row already has what a write puts in a unique index.
func (t *table) clashes(w write) bool {
	return slices.ContainsFunc(t.unique, func(columns []string) bool { return t.clashesOn(columns, w.new, w.old) })
}

func (t *table) clashesOn(columns []string, r, except *row) bool {
	return slices.ContainsFunc(t.rows, func(other *row) bool { return other != except && !other.differs(r, columns) }) &&
		!slices.ContainsFunc(columns, func(name string) bool { return r.values[name] == nil })
}

// unusedKey changes one deciding column of a unique index: an owner before a parent or a scope.
func (p *prover) unusedKey(r *row, index []string, n int) image {
	t := r.table
	columns := slices.DeleteFunc(t.writable(t.placingColumns()), func(name string) bool { return !slices.Contains(index, name) })
	if len(columns) == 0 {
		return nil
	}
	name := columns[n/3%len(columns)]
	unused := slices.DeleteFunc(p.referable(t, name), func(value string) bool { return t.clashesOn(index, r.with(image{name: &value}), nil) })
	if len(unused) > 0 {
		return image{name: &unused[n%len(unused)]}
	}
	return image{name: p.newValue(t, name, r.values[name], n)}
}

// referable lists sampled values that the column's foreign key takes.
func (p *prover) referable(t *table, column string) []string {
	key := t.foreignKey(column)
	if key == nil || p.readable(key.Table) == nil {
		return nil
	}
	return valuesOf(p.readable(key.Table).rows, key.References[slices.Index(key.Columns, column)], nil)
}

// freeColumns are those that can change without changing who may write the row, the easiest first.
func (t *table) freeColumns(columns []string) []string {
	deciding := t.decidingColumns()
	free := slices.DeleteFunc(t.writable(columns), func(name string) bool { return slices.Contains(deciding, name) })
	difficulty := func(name string) int {
		switch {
		case t.foreignKey(name) != nil:
			return 3
		case slices.Contains(t.judgedColumns(), name):
			return 2
		case slices.ContainsFunc(t.gatesOn(Update), func(g gate) bool { return g.column == name }):
			return 2
		case slices.Contains(t.found.Key, name):
			return 1
		}
		return 0
	}
	slices.SortStableFunc(free, func(a, b string) int { return cmp.Compare(difficulty(a), difficulty(b)) })
	return free
}

func (t *table) foreignKey(column string) *catalog.ForeignKey {
	for i, key := range t.found.ForeignKeys {
		if slices.Contains(key.Columns, column) {
			return &t.found.ForeignKeys[i]
		}
	}
	return nil
}

// otherValue differs from current. Every second guess is another row's value, which the constraints have taken once.
func (p *prover) otherValue(t *table, column string, current *string, n int) *string {
	if others := valuesOf(t.rows, column, current); n%2 == 0 && len(others) > 0 {
		return &others[n/2%len(others)]
	}
	return p.newValue(t, column, current, n)
}

// newValue is one that no sampled row has, as far as the column's type and foreign key allow.
func (p *prover) newValue(t *table, column string, current *string, n int) *string {
	taken := valuesOf(t.rows, column, nil)
	if t.foreignKey(column) != nil {
		unused := slices.DeleteFunc(p.referable(t, column), func(value string) bool { return slices.Contains(taken, value) || same(&value, current) })
		if options := slices.Concat(unused, valuesOf(t.rows, column, current)); len(options) > 0 {
			return &options[n%len(options)]
		}
	}
	like := ""
	if current != nil {
		like = *current
	}
	return new(invent(t.found.Column(column), like, taken, n))
}

func valuesOf(rows []*row, column string, except *string) []string {
	var values []string
	for _, r := range rows {
		if value := r.values[column]; value != nil && !same(value, except) && !slices.Contains(values, *value) {
			values = append(values, *value)
		}
	}
	return values
}

var greatestInteger = map[string]int64{"int2": math.MaxInt16, "int4": math.MaxInt32, "int8": math.MaxInt64}

func invent(column *catalog.Column, like string, taken []string, n int) string {
	noise := sha256.Sum256(fmt.Append(nil, column.Name, like, n))
	if labels := slices.DeleteFunc(slices.Clone(column.Labels), func(label string) bool { return label == like }); len(labels) > 0 {
		return labels[n%len(labels)]
	}
	if !column.Element.IsZero() {
		return map[bool]string{true: "{NULL}", false: "{}"}[like == "{}"]
	}
	switch kind := column.BuiltIn(); kind {
	case "int2", "int4", "int8", "numeric", "float4", "float8":
		if greatest := greatestInteger[kind]; greatest > 0 && n%3 == 1 {
			return strconv.FormatInt(greatest-int64(n), 10) // the sample may lack the highest key
		}
		return above(taken, n+1)
	case "bool":
		return strconv.FormatBool(like != "true")
	case "uuid":
		return fmt.Sprintf("%x-%x-%x-%x-%x", noise[:4], noise[4:6], noise[6:8], noise[8:10], noise[10:16])
	case "date", "timestamp", "timestamptz":
		date, clock, _ := strings.Cut(like, " ")
		day, err := time.Parse(time.DateOnly, date)
		if err != nil {
			day = time.Now()
		}
		return strings.TrimSpace(day.AddDate(0, 0, n+1).Format(time.DateOnly) + " " + clock)
	case "json", "jsonb":
		return fmt.Sprintf(`{"prove": %d}`, n)
	}
	return scramble(like, noise[:])
}

// above is a whole number past every one of these.
func above(numbers []string, step int) string {
	highest := new(big.Int)
	for _, text := range numbers {
		whole, _, _ := strings.Cut(text, ".")
		if number, ok := new(big.Int).SetString(whole, 10); ok && number.Cmp(highest) > 0 {
			highest = number
		}
	}
	return highest.Add(highest, big.NewInt(int64(step))).String()
}

// scramble changes the last few letters and digits, each to another of its kind, so that a limit on the
// length or a pattern still holds. Letters of hexadecimal stay so.
func scramble(text string, noise []byte) string {
	const changes = 4
	changed, left := []byte(text), changes
	for i := len(changed) - 1; i >= 0 && left > 0; i-- {
		for _, kind := range []string{"0123456789", "abcdef", "ghijklmnopqrstuvwxyz", "ABCDEF", "GHIJKLMNOPQRSTUVWXYZ"} {
			if at := strings.IndexByte(kind, changed[i]); at >= 0 {
				changed[i] = kind[(at+1+int(noise[left])%(len(kind)-1))%len(kind)]
				left--
				break
			}
		}
	}
	if left == changes {
		return text + strconv.Itoa(int(noise[0])%10)
	}
	return string(changed)
}
