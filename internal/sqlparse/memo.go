package sqlparse

// Memo lets the bodies that are read with it share the trees of the SQL that they have in common, which
// in generated functions is much of it. Nobody may change those trees. A nil Memo shares nothing.
type Memo map[string][]*Node

func (m Memo) parse(text string) ([]*Node, error) {
	if trees, ok := m[text]; ok {
		return trees, nil
	}
	trees, err := ParseTemplate(text)
	if err == nil && m != nil {
		m[text] = trees
	}
	return trees, err
}
