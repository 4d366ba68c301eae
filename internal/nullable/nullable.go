// Package nullable reads columns that may be NULL.
package nullable

// Text is "" for NULL.
func Text(value *string) string {
	if value == nil {
		return ""
	}
	return *value
}
