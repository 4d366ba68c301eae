package sqlparse

import "sync"

// cacheBytes of text are enough for the kit, which is read first. Their trees take some forty times as much.
const cacheBytes = 2 << 20

// Cache lets a program that reads the same SQL again and again parse it once. It keeps what it meets first, until it is
// full, and is safe for concurrent use. Nobody may change what it returns. A nil Cache keeps nothing.
type Cache struct {
	mutex  sync.Mutex
	bytes  int
	trees  map[string][]*Node
	bodies map[source]Body
}

type source struct{ language, text string }

// NewCache makes an empty one.
func NewCache() *Cache { return &Cache{trees: map[string][]*Node{}, bodies: map[source]Body{}} }

// Parse is the function Parse.
func (c *Cache) Parse(text string) ([]*Node, error) {
	if c == nil {
		return Parse(text)
	}
	return cached(c, c.trees, text, len(text), func() ([]*Node, error) { return Parse(text) })
}

// Body returns what parse makes of a body in that language.
func (c *Cache) Body(language, text string, parse func() Body) Body {
	if c == nil {
		return parse()
	}
	body, _ := cached(c, c.bodies, source{language, text}, len(text), func() (Body, error) { return parse(), nil })
	return body
}

func cached[K comparable, V []*Node | Body](c *Cache, kept map[K]V, key K, bytes int, parse func() (V, error)) (V, error) {
	c.mutex.Lock()
	value, found := kept[key]
	c.mutex.Unlock()
	if found {
		return value, nil
	}
	value, err := parse()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if _, found := kept[key]; !found && err == nil && c.bytes < cacheBytes {
		kept[key] = value
		c.bytes += bytes
	}
	return value, err
}
