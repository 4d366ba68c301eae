package charter

import (
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/pgcharter/pgcharter/internal/diag"
)

// MaxBytes is the size of the largest charter file.
const MaxBytes = 8 << 20

// The other limits. Depth, values and text are counted as if every alias were written out.
const (
	maxDepth        = 64
	maxValues       = 2_000_000
	maxExpandedText = 64 << 20
	maxMoves        = 500_000 // in all lifecycles, with from and to lists multiplied out
	maxSeatCount    = 100
)

var tooDeep = fmt.Sprintf("the charter nests deeper than the limit of %d levels", maxDepth)

const tooDeepFix = "check the brackets, and that no alias is used inside its own anchor"

// expansion counts a document with its aliases written out. It stops at the first limit, so a few lines
// that stand for billions of values cost no more than the limit does.
type expansion struct {
	file         string
	values, text int
}

// check blames the outermost alias on the way, which is where the user can act.
func (e *expansion) check(node, alias *yaml.Node, depth int) error {
	if node.Kind == yaml.AliasNode {
		if alias == nil {
			alias = node
		}
		return e.check(node.Alias, alias, depth)
	}
	e.values++
	e.text += len(node.Value)
	if depth > maxDepth || e.values > maxValues || e.text > maxExpandedText {
		if alias != nil {
			node = alias
		}
		return e.refuse(position(e.file, node), depth)
	}
	for _, child := range node.Content {
		if err := e.check(child, alias, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (e *expansion) refuse(at diag.Pos, depth int) error {
	if depth > maxDepth {
		return diag.Problems{{Pos: at, Cause: tooDeep, Fix: tooDeepFix}}
	}
	cause := fmt.Sprintf("with its aliases written out, the charter passes the limit of %d values or %d MiB of text",
		maxValues, maxExpandedText>>20)
	return diag.Problems{{Pos: at, Cause: cause, Fix: "use fewer aliases inside anchors"}}
}
