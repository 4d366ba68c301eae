package sqlparse

import "strings"

// ReplaceCalls rewrites each call of a function of one schema, the innermost first. replace gets the function's name
// and the text between its parentheses, which must balance.
func ReplaceCalls(text, schema string, replace func(name, arguments string) string) string {
	var out strings.Builder
	tokens, copied := Tokens(text), 0
	for i := 0; i+3 < len(tokens); i++ {
		if tokens[i].Kind == String || tokens[i].Name() != schema || !tokens[i+1].Is(".") || !tokens[i+3].Is("(") {
			continue
		}
		end := i + 3
		for depth := 1; depth > 0 && end+1 < len(tokens); {
			if end++; tokens[end].Is("(") {
				depth++
			} else if tokens[end].Is(")") {
				depth--
			}
		}
		arguments := ReplaceCalls(text[tokens[i+3].End():tokens[end].Start], schema, replace)
		out.WriteString(text[copied:tokens[i].Start] + replace(tokens[i+2].Name(), arguments))
		i, copied = end, tokens[end].End()
	}
	return out.String() + text[copied:]
}
