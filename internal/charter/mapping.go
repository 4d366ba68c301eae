package charter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// entry is one pair of a mapping, under the name that its key stands for.
type entry[K comparable] struct {
	name K
	key  value
	body value
}

// entries reads a mapping whose keys stand for names; nameOf gives the zero name for a bad key.
// Keys are compared by name, so Public.T repeats public.t, and overrides it when that came by a merge key.
func entries[K comparable](r *reader, v value, nameOf func(key value) K) []entry[K] {
	if v.isEmpty() || v.isList() && len(v.node.Content) == 0 {
		return nil
	}
	if !v.isMapping() {
		r.problems.Add(v.at, v.label+" takes keys with values", mappingFix(v))
		return nil
	}
	var (
		found  = make([]entry[K], 0, len(v.node.Content)/2)
		seen   = make(map[K]diag.Pos, len(v.node.Content)/2)
		merges []entry[K]
		bad    K
	)
	for pair := range slices.Chunk(v.node.Content, 2) {
		e := entry[K]{key: r.valueOf(pair[0], "a key of "+v.label)}
		e.body = r.valueOf(pair[1], printable(clip(e.key.node.Value)))
		if e.key.node.Tag == "!!merge" {
			merges = append(merges, e)
			continue
		}
		if e.name = nameOf(e.key); e.name == bad {
			continue
		}
		if first, repeated := seen[e.name]; repeated {
			r.repeatedKey(e.key, first, "merge the two entries")
			continue
		}
		seen[e.name] = e.key.at
		found = append(found, e)
	}
	for i, merge := range merges {
		if i > 0 {
			r.repeatedKey(merge.key, merges[0].key.at, "list the aliases under one, as in <<: [*a, *b]")
		}
		for _, source := range r.list(merge.body) {
			source.label = v.label
			for _, e := range entries(r, source, nameOf) {
				if _, overridden := seen[e.name]; !overridden {
					seen[e.name] = e.key.at
					found = append(found, e)
				}
			}
		}
	}
	return found
}

func (r *reader) repeatedKey(key value, first diag.Pos, fix string) {
	r.problems.Add(key.at, fmt.Sprintf("%s repeats the key on line %d", quote(key.node.Value), first.Line), fix)
}

func mappingFix(v value) string {
	if v.node.Kind == yaml.SequenceNode {
		return "write key: value lines, without dashes or square brackets"
	}
	return "write key: value, with a space after the colon"
}

// fields holds a mapping's values by their fixed keys.
type fields map[string]value

// fields reports an unknown key, and still reads one that is a slip of the finger: its value is then
// checked in the same run, and nothing is reported as missing because of it.
func (r *reader) fields(v value, set keySet) fields {
	found := fields{}
	for _, e := range entries(r, v, func(key value) string { return foldCase(r.word(key).Text) }) {
		if set.takesAnchors && strings.HasPrefix(e.name, anchorKeyPrefix) {
			continue
		}
		if !slices.Contains(set.keys, e.name) {
			r.problems.Add(e.key.at, "unknown key "+quote(e.key.node.Value)+" in "+v.label, keyFix(v, e, set))
			if e.name = slipFor(e.name, set.keys); e.name == "" || e.body.isEmpty() || !found[e.name].isAbsent() {
				continue
			}
		}
		e.body.label = e.name
		found[e.name] = e.body
	}
	return found
}

// slipFor is the key that differs from what was written by a letter or two, if there is one.
func slipFor(written string, keys []string) string {
	written = clip(written)
	key := diag.Nearest(written, keys)
	if levenshtein.ComputeDistance(written, key) > min(2, len(key)/2) {
		return ""
	}
	return key
}

func keyFix(mapping value, e entry[string], set keySet) string {
	if key, _, found := strings.Cut(e.name, ":"); found && slices.Contains(set.keys, key) {
		return "put a space after the colon"
	}
	if mapping.node.Style&yaml.FlowStyle != 0 && e.body.isEmpty() && slipFor(e.name, set.keys) == "" {
		return commaFix
	}
	return oneOf(e.name, set.keys)
}

// require reports the keys that a mapping lacks. An empty list is as good as none.
func (r *reader) require(v value, f fields, keys ...string) {
	if !v.isMapping() && !v.isEmpty() && (!v.isList() || len(v.node.Content) > 0) {
		return // already reported as no mapping
	}
	for _, key := range keys {
		if field := f[key]; field.isEmpty() || field.isList() && len(field.node.Content) == 0 {
			r.problems.Add(v.at, v.label+" needs "+key, "add "+key+" with a value")
		}
	}
}

// required is the field for reading after require, which has already reported an empty one.
func (f fields) required(key string) value {
	if f[key].isEmpty() {
		return value{}
	}
	return f[key]
}
