<?xml version="1.0" encoding="ISO-8859-1" standalone="yes"?>
<a k="ä">ö</a>