package atomicfile_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
)

func TestAFailureLeavesEveryFileAsItWas(t *testing.T) {
	dir := t.TempDir()
	file := func(name, content string) atomicfile.File {
		return atomicfile.File{Path: filepath.Join(dir, name), Content: []byte(content)}
	}
	if err := atomicfile.WriteAll(file("kept", "old"), file("folder/inside", "")); err != nil {
		t.Fatal(err)
	}

	for _, unwritable := range []string{"folder", "kept/below"} {
		if err := atomicfile.WriteAll(file("kept", "new"), file("added", "new"), file(unwritable, "")); err == nil {
			t.Fatalf("wrote %s", unwritable)
		}
		entries, _ := os.ReadDir(dir)
		if kept, _ := os.ReadFile(filepath.Join(dir, "kept")); string(kept) != "old" || len(entries) != 2 {
			t.Errorf("failing on %s left %q and %v", unwritable, kept, entries)
		}
	}
}
