package sqlparse

// indexOf finds the first of these words outside brackets and CASE, or else returns the length.
func indexOf(tokens []Token, words ...string) int {
	brackets, cases := 0, 0
	for i, token := range tokens {
		switch {
		case token.Kind == Word && i > 0 && tokens[i-1].Is(".", "as"): // a column's name, whatever it spells
		case brackets <= 0 && (cases == 0 || token.Is(";")) && token.Is(words...):
			return i
		case token.Is("(", "["):
			brackets++
		case token.Is(")", "]"):
			brackets--
		case token.Is("case"):
			cases++
		case token.Is("end") && cases > 0:
			cases--
		}
	}
	return len(tokens)
}

// cutAt splits tokens around the word that indexOf finds.
func cutAt(tokens []Token, words ...string) (before, after []Token) {
	at := indexOf(tokens, words...)
	return tokens[:at], rest(tokens[at:])
}

func rest(tokens []Token) []Token { return tokens[min(1, len(tokens)):] }

func startsWith(tokens []Token, words ...string) bool {
	return len(tokens) > 0 && tokens[0].Is(words...)
}

// intoClause finds PL/pgSQL's "INTO [STRICT] a, b.c" in a statement, and the variables that it sets.
func intoClause(tokens []Token) (clause []Token, targets []string) {
	if startsWith(tokens, "import", "alter", "create") {
		return nil, nil
	}
	for i := 1; i < len(tokens)-1; i++ {
		if !tokens[i].Is("into") || tokens[i-1].Is("insert", "merge") {
			continue
		}
		first := i + 1
		if tokens[first].Is("strict") && first+1 < len(tokens) {
			first++
		}
		end := first + 1
		for end+1 < len(tokens) && tokens[end].Is(",", ".") {
			end += 2
		}
		return tokens[i:end], variableNames(tokens[first:end])
	}
	return nil, nil
}

// variableNames reads "a, b.c" as a and b.
func variableNames(tokens []Token) []string {
	var names []string
	for i, token := range tokens {
		if i == 0 || tokens[i-1].Is(",") {
			names = append(names, token.Name())
		}
	}
	return names
}
