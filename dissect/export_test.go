package dissect

// MaxMessage lets the tests go just past the limit.
const MaxMessage = maxMessage
