package sqltext

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

// MaxIdentBytes is the length at which Postgres silently cuts an identifier.
const MaxIdentBytes = 63

// Name is a schema-qualified name as the catalog stores it, without quotes.
type Name struct {
	Schema string `json:"schema"`
	Name   string `json:"name"`
}

// String is the name as a user writes it in a charter, and the resource name that the kit stores.
func (n Name) String() string { return readableIdent(n.Schema) + "." + readableIdent(n.Name) }

// SQL is the name for use in a statement.
func (n Name) SQL() string { return Ident(n.Schema) + "." + Ident(n.Name) }

// IsZero reports whether the name is absent.
func (n Name) IsZero() bool { return n == Name{} }

// Fit joins the parts of a derived identifier. Where the result would be too long it cuts the stem
// and adds a hash of it, so that two long names stay apart.
func Fit(prefix, stem, suffix string) string {
	if name := prefix + stem + suffix; len(name) <= MaxIdentBytes {
		return name
	}
	hash := "_" + ShortHash(stem)
	room := max(MaxIdentBytes-len(prefix)-len(hash)-len(suffix), 0)
	return prefix + strings.ToValidUTF8(stem[:min(room, len(stem))], "") + hash + suffix
}

// ShortHash is eight hex digits that stand for text.
func ShortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:4])
}
