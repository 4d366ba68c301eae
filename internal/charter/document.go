package charter

import (
	"errors"
	"io"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// The YAML parser refuses a tab even on a line that says nothing.
var tabOnIdleLine = regexp.MustCompile(`(?m)^ *\t[ \t]*(#|$)`)

// parseDocument returns the mapping at the top of the file's one document, checked against the limits.
func parseDocument(file, text string) (*yaml.Node, error) {
	documents, fault := decodeDocuments(text)
	if fault != nil && tabOnIdleLine.MatchString(text) {
		text = tabOnIdleLine.ReplaceAllStringFunc(text, strings.NewReplacer("\t", " ").Replace)
		documents, fault = decodeDocuments(text)
	}
	var problems diag.Problems
	switch {
	case fault != nil:
		problems = append(problems, fault.explain(file, text))
	case len(documents) == 0:
		problems.Add(diag.Pos{File: file}, "the charter is empty", "start it with version: 1, or run pgcharter init")
	case len(documents) > 1:
		problems.Add(position(file, documents[1]), "a second YAML document starts here, and a charter is one",
			"remove the --- line above and merge the sections")
	case documents[0].Kind != yaml.MappingNode:
		problems.Add(position(file, documents[0]), "this is not a charter: it has no keys",
			"start it with version: 1, or run pgcharter init")
	default:
		return documents[0], (&expansion{file: file}).check(documents[0], nil, 1)
	}
	return nil, problems
}

// decodeDocuments returns up to two documents, leaving out the empty ones that a stray --- makes.
func decodeDocuments(text string) ([]*yaml.Node, *syntaxFault) {
	input := strings.NewReader(text)
	decoder := yaml.NewDecoder(input)
	var documents []*yaml.Node
	for len(documents) < 2 {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, &syntaxFault{message: err.Error(), bytesRead: len(text) - input.Len()}
		}
		if root := document.Content[0]; !isNull(root) {
			documents = append(documents, root)
		}
	}
	return documents, nil
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

func position(file string, node *yaml.Node) diag.Pos {
	return diag.Pos{File: file, Line: node.Line, Column: node.Column}
}
