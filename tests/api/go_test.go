// Package api keeps the public interface: api/*.txt lists what programs may rely on, and may only grow.
package api

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/tests/golden"
	"github.com/pgcharter/pgcharter/tests/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func TestCharterKeysAreKept(t *testing.T) {
	golden.Promises(t, "api/charter.txt", charter.KeyPaths())
}

func TestExportedGoIsKept(t *testing.T) {
	var lines []string
	for _, dir := range []string{".", "gen", "migrations", "examples"} {
		paths, _ := filepath.Glob(filepath.Join(harness.Root(t), dir, "*.go"))
		for _, path := range paths {
			if strings.HasSuffix(path, "_test.go") {
				continue
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
			if err != nil {
				t.Fatal(err)
			}
			ast.FileExports(file)
			for _, declaration := range file.Decls {
				for _, line := range describe(declaration) {
					lines = append(lines, file.Name.Name+"."+line)
				}
			}
		}
	}
	golden.Promises(t, "api/go.txt", lines)
}

func describe(declaration ast.Decl) (lines []string) {
	if function, ok := declaration.(*ast.FuncDecl); ok {
		name := function.Name.Name
		if function.Recv != nil {
			name = strings.TrimPrefix(types.ExprString(function.Recv.List[0].Type), "*") + "." + name
		}
		if !ast.IsExported(name) {
			return nil
		}
		return []string{name + " " + types.ExprString(function.Type)}
	}

	for _, spec := range declaration.(*ast.GenDecl).Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			lines = append(lines, describeType(spec)...)
		case *ast.ValueSpec:
			for i, name := range spec.Names {
				line := name.Name
				if spec.Type != nil {
					line += " " + types.ExprString(spec.Type)
				}
				if i < len(spec.Values) {
					line += " = " + types.ExprString(spec.Values[i])
				}
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// describeType gives each field a line of its own, since a new field breaks nobody.
func describeType(spec *ast.TypeSpec) []string {
	fields, isStruct := spec.Type.(*ast.StructType)
	if !isStruct {
		return []string{spec.Name.Name + " " + types.ExprString(spec.Type)}
	}
	lines := []string{spec.Name.Name + " struct"}
	for _, field := range fields.Fields.List {
		for _, name := range field.Names {
			lines = append(lines, fmt.Sprintf("%s.%s %s", spec.Name.Name, name.Name, types.ExprString(field.Type)))
		}
	}
	return lines
}
