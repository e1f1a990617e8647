mod fan_out;
mod laziness;
mod meaning;
