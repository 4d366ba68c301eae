package scenario

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
)

// maxNodes bounds what aliases can multiply a file to.
const maxNodes = 1_000_000

type reader struct {
	file     string
	charter  *charter.Charter
	problems diag.Problems
	budget   int
}

func (r *reader) at(node *yaml.Node) diag.Pos {
	return diag.Pos{File: r.file, Line: node.Line, Column: node.Column}
}

func (r *reader) fail(node *yaml.Node, cause, fix string) { r.problems.Add(r.at(node), cause, fix) }

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

// children follows aliases, and gives nothing once the budget is spent.
func (r *reader) children(node *yaml.Node) []*yaml.Node {
	if r.budget -= len(node.Content); r.budget < 0 {
		return nil
	}
	children := slices.Clone(node.Content)
	for i, child := range children {
		if child.Kind == yaml.AliasNode {
			children[i] = child.Alias
		}
	}
	return children
}

// list takes a single value as a list of one.
func (r *reader) list(node *yaml.Node) []*yaml.Node {
	switch {
	case node == nil || isNull(node):
		return nil
	case node.Kind != yaml.SequenceNode:
		return []*yaml.Node{node}
	}
	return r.children(node)
}

type pair struct{ key, value *yaml.Node }

func (r *reader) pairs(node *yaml.Node, what string) []pair {
	if node == nil || isNull(node) {
		return nil
	}
	if node.Kind != yaml.MappingNode {
		r.fail(node, what+" takes keys with values", "write key: value, with a space after the colon")
		return nil
	}
	var pairs []pair
	lines := map[string]int{}
	for both := range slices.Chunk(r.children(node), 2) {
		if line, isRepeat := lines[both[0].Value]; isRepeat {
			r.fail(both[0], fmt.Sprintf("%q repeats the key on line %d", both[0].Value, line), "remove one of them")
			continue
		}
		lines[both[0].Value] = both[0].Line
		pairs = append(pairs, pair{both[0], both[1]})
	}
	return pairs
}

type fields map[string]*yaml.Node

// fields refuses a key with no value, since an expectation that is left blank would check nothing.
func (r *reader) fields(node *yaml.Node, what string, keys ...string) fields {
	found := fields{}
	for _, p := range r.pairs(node, what) {
		switch key := strings.ToLower(p.key.Value); {
		case strings.HasPrefix(key, "x-"):
		case !slices.Contains(keys, key):
			fix := diag.DidYouMean(key, keys)
			if node.Style&yaml.FlowStyle != 0 && isNull(p.value) {
				fix = "inside braces a comma ends a value, so put the text in quotes"
			}
			r.fail(p.key, fmt.Sprintf("unknown key %q in %s", p.key.Value, what), fix)
		case isNull(p.value):
			r.fail(p.key, key+" has no value", "give it one, or remove it")
		default:
			found[key] = p.value
		}
	}
	return found
}

// text is a value as written, so that 00042 and 1.50 keep their digits.
func (r *reader) text(node *yaml.Node) string {
	switch {
	case node == nil:
		return ""
	case node.Kind != yaml.ScalarNode:
		r.fail(node, "one value is expected here", "put text that starts with a bracket or a brace in quotes")
	case strings.Contains(node.Value, "\x00"):
		r.fail(node, "Postgres text cannot hold a NUL", "remove it")
	}
	return node.Value
}

// oneOf returns "" for an absent value.
func (r *reader) oneOf(node *yaml.Node, what string, valid []string) string {
	name := r.text(node)
	if node != nil && !slices.Contains(valid, name) {
		fix := diag.DidYouMean(name, valid)
		if fix == "" {
			fix = "the charter has none"
		}
		r.fail(node, fmt.Sprintf("unknown %s %q", what, name), fix)
	}
	return name
}
