package charter

import (
	"slices"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// value is a YAML node with its alias followed. The zero value stands for a key that is not there.
type value struct {
	node  *yaml.Node
	at    diag.Pos
	label string // what messages call it, usually its key
}

func (v value) isAbsent() bool  { return v.node == nil }
func (v value) isEmpty() bool   { return v.node == nil || isNull(v.node) }
func (v value) isMapping() bool { return v.node != nil && v.node.Kind == yaml.MappingNode }
func (v value) isList() bool    { return v.node != nil && v.node.Kind == yaml.SequenceNode }

func (v value) isQuoted() bool {
	return v.node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0
}

var plainTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!map", "!!seq", "!!merge"}

func (r *reader) valueOf(node *yaml.Node, label string) value {
	at := position(r.file, node)
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Style&yaml.TaggedStyle != 0 && !slices.Contains(plainTags, node.Tag) {
		r.problems.Add(at, "a charter has no use for the YAML tag "+quote(node.Tag),
			"remove it, or put the value in quotes if the ! belongs to it")
	}
	return value{node: node, at: at, label: label}
}

// list takes a single value as a list of one.
func (r *reader) list(v value) []value {
	if v.isEmpty() {
		return nil
	}
	if !v.isList() {
		return []value{v}
	}
	items := make([]value, len(v.node.Content))
	for i, node := range v.node.Content {
		items[i] = r.valueOf(node, v.label)
	}
	return items
}

// word is a scalar as it was written, so no and 001 stay text. A key with nothing after it is a problem:
// read as absent, it would drop a gate or a filter without a word.
func (r *reader) word(v value) Word {
	switch {
	case v.isAbsent():
	case v.node.Kind != yaml.ScalarNode:
		r.problems.Add(v.at, v.label+" takes a single value here", "remove the brackets or the nested lines")
	case strings.TrimSpace(v.node.Value) == "":
		r.problems.Add(v.at, v.label+" has no value", "give it one, or remove it")
	case isNull(v.node):
		r.problems.Add(v.at, v.label+" has no value: YAML reads "+quote(v.node.Value)+" as nothing",
			"give it one, or use quotes if that is the text")
	case strings.Contains(v.node.Value, "\x00"):
		r.problems.Add(v.at, v.label+" holds a NUL character, which Postgres cannot store", "remove it")
	case v.isQuoted():
		return Word{Text: v.node.Value, Pos: v.at}
	case v.node.Style == 0 && strings.TrimLeftFunc(v.node.Value, unicode.IsSpace) != v.node.Value:
		r.problems.Add(v.at, oddSpace, oddSpaceFix)
	default: // a pasted no-break space at the end would make another name, unseen
		return Word{Text: strings.TrimSpace(v.node.Value), Pos: v.at}
	}
	return Word{}
}

// literal is a state or a constant. Nothing later could tell that frozen: paid, void names no real state.
func (r *reader) literal(v value) Word {
	word := r.word(v)
	if strings.Contains(word.Text, ",") && !v.isQuoted() {
		r.problems.Add(v.at, "YAML reads "+quote(word.Text)+" as one value", "put a list in square brackets, or one value in quotes")
		return Word{}
	}
	return word
}

// prose is free text that may be empty.
func (r *reader) prose(v value) string {
	if v.isEmpty() || v.node.Kind == yaml.ScalarNode && strings.TrimSpace(v.node.Value) == "" {
		return ""
	}
	return strings.TrimSpace(r.word(v).Text)
}

// condition is SQL, which only the compiler can check.
func (r *reader) condition(v value) Word {
	sql := r.word(v)
	sql.Text = strings.TrimSpace(sql.Text)
	return sql
}

// flag takes YAML 1.1's words too, which many editors and people still write.
func (r *reader) flag(v value, byDefault bool) bool {
	switch written := r.word(v).Text; foldCase(written) {
	case "":
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
		return false
	default:
		r.problems.Add(v.at, v.label+" cannot be "+quote(written), "write true or false")
	}
	return byDefault
}

// keyword is one of the valid words in any letter case, or empty.
func keyword[T ~string](r *reader, v value, valid []T) T {
	written := r.word(v).Text
	if word := T(foldCase(strings.TrimSpace(written))); written == "" || slices.Contains(valid, word) {
		return word
	}
	words := make([]string, len(valid))
	for i, word := range valid {
		words[i] = string(word)
	}
	r.problems.Add(v.at, quote(written)+" is not valid for "+v.label, oneOf(written, words))
	return ""
}

// words reads a list in the file's order, without the bad items and the repeats.
func (r *reader) words(v value, read func(value) Word) []Word {
	var words []Word
	seen := map[string]bool{}
	for _, item := range r.list(v) {
		if word := read(item); word.Text != "" && !seen[word.Text] {
			seen[word.Text] = true
			words = append(words, word)
		}
	}
	return words
}

func (r *reader) keywords(v value, valid []string) []Word {
	return r.words(v, func(item value) Word { return Word{Text: keyword(r, item, valid), Pos: item.at} })
}

func sortedWords(words []Word) []Word {
	slices.SortFunc(words, func(a, b Word) int { return strings.Compare(a.Text, b.Text) })
	return words
}

func wordSet(words []Word) map[string]bool {
	set := make(map[string]bool, len(words))
	for _, word := range words {
		set[word.Text] = true
	}
	return set
}
