import "./recover.js";
import "./refusals.js";
import "./compress.js";
import "./lesson.js";
import "./safety.js";
