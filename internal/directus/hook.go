package directus

import (
	_ "embed"
	"path/filepath"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
)

var (
	//go:embed hook/package.json
	hookManifest []byte
	//go:embed hook/index.js
	hookSource []byte
)

// WriteHook puts the extension that makes refusals readable into Directus's extensions folder, and returns its own folder.
func WriteHook(extensions string) (string, error) {
	dir := filepath.Join(extensions, "directus-extension-pgcharter")
	return dir, atomicfile.WriteAll(
		atomicfile.File{Path: filepath.Join(dir, "index.js"), Content: hookSource},
		atomicfile.File{Path: filepath.Join(dir, "package.json"), Content: hookManifest},
	)
}
