package profile

// KeepsRequest is the choice that TS 24.008 4.5.1.1 leaves a mobile that is not updated.
var KeepsRequest = flag("pics.keeps_request", "makes a call after the location updating that the call caused", true)
