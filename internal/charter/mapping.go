package charter

import (
	"fmt"
	"slices"
	"strings"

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

func (r *reader) fields(v value, set keySet) fields {
	takesAnchors := slices.Contains(set.keys, anchorKeyPrefix+"*")
	found := entries(r, v, func(key value) string {
		written := r.word(key).Text
		name := foldCase(written)
		if name == "" || slices.Contains(set.keys, name) || takesAnchors && strings.HasPrefix(name, anchorKeyPrefix) {
			return name
		}
		r.problems.Add(key.at, "unknown key "+quote(written)+" in "+v.label, keyFix(name, set))
		return ""
	})
	byKey := make(fields, len(found))
	for _, e := range found {
		e.body.label = e.name
		byKey[e.name] = e.body
	}
	return byKey
}

func keyFix(written string, set keySet) string {
	if key, _, found := strings.Cut(written, ":"); found && slices.Contains(set.keys, key) {
		return "put a space after the colon"
	}
	return oneOf(written, slices.DeleteFunc(slices.Clone(set.keys), func(key string) bool {
		return strings.HasPrefix(key, anchorKeyPrefix)
	}))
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
