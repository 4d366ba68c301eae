package sqlparse

// MaxDepth bounds how many tokens may nest or chain into one branch of a statement. The library
// recurses once for each level of the tree, unguarded, and "1+1+1..." is as deep as it is long.
// Items of a list, and operands of AND and OR, do not add up.
const MaxDepth = 4000

// level measures what lies between one pair of brackets, or between CASE and END.
type level struct {
	isCase  bool
	chained int // keywords such as UNION, which deepen the tree across commas
	tokens  int // in the current item
	inner   int // the deepest bracket in the current item
	deepest int // among the finished items
}

func (l *level) endItem() {
	l.deepest = max(l.deepest, l.tokens+l.inner)
	l.tokens, l.inner = 0, 0
}

// depthBound estimates from above how deep the tree of text is.
func depthBound(text string) int {
	levels := []level{{}}
	closeLevel := func() int {
		last := levels[len(levels)-1]
		last.endItem()
		depth := last.deepest + last.chained + 1
		if levels = levels[:len(levels)-1]; len(levels) > 0 {
			outer := &levels[len(levels)-1]
			outer.inner = max(outer.inner, depth)
		}
		return depth
	}
	lex := lexer{text: text}
	for token := lex.next(); token.Kind != EndOfText && len(levels) <= MaxDepth; token = lex.next() {
		switch top := &levels[len(levels)-1]; {
		case token.Kind == Comment:
		case token.Is("(", "[", "case"):
			top.tokens++
			levels = append(levels, level{isCase: token.Is("case")})
		case len(levels) > 1 && (token.Is(")", "]") || top.isCase && token.Is("end")):
			closeLevel()
		case token.Is(",", ";", "and", "or", "when"):
			top.endItem()
		case token.Is("union", "intersect", "except", "join", "between"):
			top.chained += 2
		default:
			top.tokens++
		}
	}
	depth := 0
	for len(levels) > 0 {
		depth = closeLevel()
	}
	return depth
}
