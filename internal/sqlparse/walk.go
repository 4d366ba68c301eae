package sqlparse

import (
	"reflect"
	"sync"
)

// Walk calls visit on root and on each node below it, parents first. It does not descend where visit
// returns false. A part that a field holds by its own type, as InsertStmt holds its Relation, is
// descended into but is not a Node.
func Walk(root *Node, visit func(*Node) bool) {
	if root != nil && visit(root) {
		WalkBelow(root, visit)
	}
}

// WalkBelow is Walk without the visit to root.
func WalkBelow(root *Node, visit func(*Node) bool) {
	if wrapper := reflect.ValueOf(root.GetNode()); wrapper.IsValid() {
		walkFields(wrapper, visit)
	}
}

func walkFields(pointer reflect.Value, visit func(*Node) bool) {
	if pointer.IsNil() {
		return
	}
	part := pointer.Elem()
	for _, index := range branches(part.Type()) {
		field := part.Field(index)
		if node, ok := reflect.TypeAssert[*Node](field); ok {
			Walk(node, visit)
		} else if nodes, ok := reflect.TypeAssert[[]*Node](field); ok {
			for _, node := range nodes {
				Walk(node, visit)
			}
		} else {
			walkFields(field, visit)
		}
	}
}

var branchCache sync.Map // reflect.Type to []int

// branches lists the fields of a struct type that can lead to nodes.
func branches(part reflect.Type) []int {
	if cached, ok := branchCache.Load(part); ok {
		indexes, _ := cached.([]int)
		return indexes
	}
	var indexes []int
	for i := range part.NumField() {
		field := part.Field(i)
		if field.IsExported() && (field.Type.Kind() == reflect.Pointer || field.Type == reflect.TypeFor[[]*Node]()) {
			indexes = append(indexes, i)
		}
	}
	branchCache.Store(part, indexes)
	return indexes
}
